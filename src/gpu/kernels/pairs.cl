// Joins the halves of classes, for `count`. A team multiplies a class's upper half by its lower one. Each batch of
// the round then has its share rounded once, as on the processor, and added to the class's sum.
//
// The inputs carry the factor 2^20 * size / (n! * |G|), so the real parts only have to be added up. A class is in
// one pair only, so no two work-items add to the same sum.

typedef struct {
  uint upper;
  uint lower;
  uint class_place;
} Pair;

// A work-group's pairs end where those of the next begin.
kernel __attribute__((reqd_work_group_size(JOINING_GROUP, 1, 1)))
void join(uint first_group,
          global const uint *restrict starts,
          global const Pair *restrict pairs,
          global const Stored *restrict values,
          global ulong *restrict sums) {
  local double real_parts[JOINING_GROUP];

  const uint item = get_local_id(0);
  const uint group = first_group + get_group_id(0);
  const uint end = starts[group + 1];
  for (uint first = starts[group]; first < end; first += JOINING_GROUP / TEAM) {
    // A team past the end takes the last pair again, so that all of them come to the barriers alike.
    const uint place = first + item / TEAM;
    const Pair pair = pairs[min(place, end - 1)];
    global const Stored *own_lane = values + item % TEAM;
    real_parts[item] = add_product((Sum)0, *values_after(own_lane, pair.upper), *values_after(own_lane, pair.lower)).x;
    barrier(CLK_LOCAL_MEM_FENCE);

    if (place < end && item % TEAM == 0) {
      ulong shares = 0;
      for (uint batch = 0; batch < ORBITS; batch += BATCH_ORBITS) {
        double share = 0;
        for (uint orbit = 0; orbit < BATCH_ORBITS; orbit++) {
          share += real_parts[item + batch + orbit];
        }
        shares += (ulong)(long)rint(share);
      }
      sums[pair.class_place] += shares;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }
}
