// The lower halves meet the upper ones. As on the processor, they are never stored: for each last row, the
// products of upper half and rest are added up first, and multiplied by the row's weight once.
//
// A row's terms are cut into pieces of one length, so that all teams do the same work. A work-group has some
// slices of one block, whose upper halves then stay in its cache.
//
// A piece's sum is less than 2^29, and times a weight less than 2^43. The host gives a work-group at most
// 2^16 of them, each of at most 8 lanes a work-item, so 64 bits hold a work-item's total.

typedef struct {
  // The first value of the block's upper halves.
  uint upper;
  uint first_bundle;
  uint end_bundle;
} Meeting;

// Slices of one block that have the same pattern, and so read the same upper halves.
typedef struct {
  uint first_piece;
  uint pieces;
  uint first_slice;
  uint end_slice;
} __attribute__((aligned(16))) Bundle;

// A short piece is filled up with terms whose upper half is 0.
typedef union {
  uint8 loaded_at_once;
  struct {
    uint terms[PIECE_TERMS];
    uint row;
  } parts;
} Piece;

long sum_of_products(Sum sums, Sum weights) {
  const union {
    Sum vector;
    int lanes[LANES];
  } left = {sums}, right = {weights};
  long total = 0;
#pragma unroll
  for (int lane = 0; lane < LANES; lane++) {
    total += (long)left.lanes[lane] * right.lanes[lane];
  }
  return total;
}

// One piece, in every slice of its bundle. `upper` and `values` point at the work-item's own lanes.
long meet_piece(Piece piece,
                Bundle bundle,
                global const Slice *slices,
                global const Stored *upper,
                global const Stored *values) {
#if SHARED_UPPER
  Stored halves[PIECE_TERMS];
#pragma unroll
  for (int term = 0; term < PIECE_TERMS; term++) {
    halves[term] = upper[first_factor(piece.parts.terms[term]) * TEAM];
  }
#endif
  long total = 0;
  for (uint number = bundle.first_slice; number < bundle.end_slice; number++) {
    const Slice slice = slices[number];
    global const Stored *rests = values + slice.rests * TEAM;
    Sum sum = 0;
#pragma unroll
    for (int term = 0; term < PIECE_TERMS; term++) {
#if SHARED_UPPER
      const Stored upper_half = halves[term];
#else
      const Stored upper_half = upper[first_factor(piece.parts.terms[term]) * TEAM];
#endif
      sum += widen(upper_half) * widen(rests[second_factor(piece.parts.terms[term]) * TEAM]);
    }
    total += sum_of_products(sum, widen(values[(slice.weights + piece.parts.row) * TEAM]));
  }
  return total;
}

// Adds `sign` times what it finds to one of the TOTALS, as a number whose size is less than the prime.
kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void meet(uint first_meeting,
          int prime,
          int sign,
          global const Meeting *meetings,
          global const Bundle *bundles,
          global const Slice *slices,
          global const uint8 *pieces,
          global const Stored *values,
          global int *totals) {
  local int group_total;
  if (get_local_id(0) == 0) {
    group_total = 0;
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  const uint meeting_number = first_meeting + get_group_id(0);
  const Meeting meeting = meetings[meeting_number];
  global const Stored *own_lanes = values + get_local_id(0) % TEAM;
  long total = 0;
  // The teams take the pieces in turn, and go on counting from one bundle into the next.
  uint place = get_local_id(0) / TEAM;
  for (uint number = meeting.first_bundle; number < meeting.end_bundle; number++) {
    const Bundle bundle = bundles[number];
    for (; place < bundle.pieces; place += TEAMS) {
      const Piece piece = {pieces[bundle.first_piece + place]};
      total += meet_piece(piece, bundle, slices, own_lanes + meeting.upper * TEAM, own_lanes);
    }
    place -= bundle.pieces;
  }

  atomic_add(&group_total, (int)(total % prime));
  barrier(CLK_LOCAL_MEM_FENCE);
  if (get_local_id(0) == 0) {
    atomic_add(&totals[meeting_number % TOTALS], sign * (group_total % prime));
  }
}
