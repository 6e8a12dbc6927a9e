// Each set's sum over its partitions, from a list of its terms. It does the work of tiles.cl in fewer
// instructions and with more loads under way, for a device that has room for the lists.
//
// A work-group has a stretch of neighbouring sets, which its teams take in turn. Neighbours use the same weights,
// so in a long stretch most of those can come from the first-level cache.
//
// A term is one word. Its low `stride_bits` say how far its weight lies after the last one, and the others hold the
// place of its rest, counted from `first_rest`. The host also gives the mask of those bits, which saves registers.

// SQUAD_SETS neighbouring sets. Their lists have one length, and lie side by side in chunks of four terms.
typedef struct {
  // The squad's chunks end where the next squad's begin. This counts them in rounds, of one for each set.
  uint first_round;
  uint first_weight;
} __attribute__((aligned(8))) Squad;

typedef union {
  uint4 loaded_at_once;
  uint terms[4];
} Chunk;

// `place` is the list's first chunk. `weight` and `own_rests` point at the work-item's own lanes.
Sum sum_of_list(global const uint4 *place,
                uint rounds,
                uint stride_bits,
                uint stride_mask,
                global const Stored *weight,
                global const Stored *own_rests,
                Field field) {
  Products products = products_from((Sum)0);
  // A chunk is loaded a round early. One spare round follows the last squad's.
  Chunk next = {*place};
#pragma unroll 1
  for (uint left = rounds; left > 0; left--) {
    const Chunk chunk = next;
    place += SQUAD_SETS;
    next.loaded_at_once = *place;

    Stored weights[4];
    Stored rests[4];
#pragma unroll
    for (int term = 0; term < 4; term++) {
      weight = values_after(weight, chunk.terms[term] & stride_mask);
      rests[term] = *values_after(own_rests, chunk.terms[term] >> stride_bits);
      weights[term] = *weight;
    }
#if PRODUCTS_HELD < MOST_LIST_TERMS
    if (left % (PRODUCTS_HELD / 4) == 0) {
      products = products_from(settle_products(products, field));
    }
#endif
    products = add_two_products(products, factors_of(weights[0], weights[1]), rests[0], rests[1]);
    products = add_two_products(products, factors_of(weights[2], weights[3]), rests[2], rests[3]);
  }
  return settle_products(products, field);
}

// The sets' values go to `out`, from `first_out` on. No term reads one of those.
kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void sum_lists(uint first_group,
               FIELD_PARAMETERS
               uint sets,
               uint sets_a_group,
               uint first_out,
               uint first_rest,
               uint stride_bits,
               uint stride_mask,
               global const Squad *restrict squads,
               global const uint4 *restrict chunks,
               global const Stored *restrict values,
               global Stored *restrict out) {
  const Field field = FIELD;
  const uint item = get_local_id(0);
  const uint first_set = (first_group + (uint)get_group_id(0)) * sets_a_group;
  const uint end_set = min(first_set + sets_a_group, sets);

  // The work-items ask for the whole stretch's lists, two rounds at a time.
  const uint first_round = squads[first_set / SQUAD_SETS].first_round;
  const uint end_round = squads[(end_set - 1) / SQUAD_SETS + 1].first_round;
#pragma unroll 1
  for (uint asked = first_round + 2 * item; asked < end_round; asked += 2 * GROUP) {
    fetch_soon(chunks + asked * SQUAD_SETS);
  }

  global const Stored *own_lanes = values + item % TEAM;
#pragma unroll 1
  for (uint set = first_set + item / TEAM; set < end_set; set += GROUP / TEAM) {
    const Squad squad = squads[set / SQUAD_SETS];
    const Sum sum = sum_of_list(chunks + squad.first_round * SQUAD_SETS + set % SQUAD_SETS,
                                squads[set / SQUAD_SETS + 1].first_round - squad.first_round,
                                stride_bits,
                                stride_mask,
                                values_after(own_lanes, squad.first_weight),
                                values_after(own_lanes, first_rest),
                                field);
    out[(first_out + set) * TEAM + item % TEAM] = narrow(sum);
    // The loop takes registers, which a variant with one set for each team is spared.
    if (STRETCH_TERMS == 0) {
      break;
    }
  }
}
