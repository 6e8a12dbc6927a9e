// The lower halves meet the upper ones. As on the processor, they are never stored: for each last row, the
// products of upper half and rest are added up first, and multiplied by the row's weight once.
//
// A row's terms are cut into pieces of one length, so that all teams do the same work. A work-group has about
// one block, whose upper halves then stay in its cache.
//
// On an H100, a load takes up to twice as long if any of its teams misses the first-level cache, and most loads of
// rests do. That seems to be what bounds this kernel and lists.cl. Neither prefetching into that cache nor copying the
// other factor to local memory pays.
//
// A piece's sum times a weight is less than 2^43. The host gives a work-group at most 2^16 of them, each of at
// most 8 lanes a work-item, so 64 bits hold a work-item's total.

// Its bundles and slices end where those of the next begin.
typedef struct {
  uint first_bundle;
  uint first_slice;
} Meeting;

// Slices of one block that have the same pattern, and so read the same upper halves.
typedef struct {
  uint first_piece;
  uint pieces;
  // The first value of the block's upper halves.
  uint upper;
  // Counted from the meeting's first.
  ushort first_slice;
  ushort end_slice;
} __attribute__((aligned(16))) Bundle;

// A short piece is filled up with terms whose upper half is 0.
typedef struct {
  uint terms[PIECE_TERMS];
} Piece;

// It is loaded as a vector. A union would be compiled to a 256-bit number, which not every driver takes.
Piece piece_from(uint8 words) {
  const Piece piece = {{words.s0, words.s1, words.s2, words.s3, words.s4, words.s5, words.s6, words.s7}};
  return piece;
}

// A term is the places of its three factors, counted from the starts of their tables.
uint upper_of(uint term) {
  return term % (1 << PLACE_BITS);
}

uint row_of(uint term) {
  return term << PLACE_BITS >> 2 * PLACE_BITS;
}

uint rest_of(uint term) {
  return term >> (32 - PLACE_BITS);
}

// How far a team has got. The teams take the pieces in turn, and go on counting from one bundle into the next.
typedef struct {
  uint bundle_number;
  Bundle bundle;
  uint piece;
} Turn;

// After the last piece, the bundle's number is `bundle_count`.
Turn within_its_bundle(Turn turn, local const Bundle *bundles, uint bundle_count) {
  while (turn.piece >= turn.bundle.pieces) {
    turn.piece -= turn.bundle.pieces;
    if (++turn.bundle_number == bundle_count) {
      break;
    }
    turn.bundle = bundles[turn.bundle_number];
  }
  return turn;
}

typedef struct {
  Factors pairs[PIECE_TERMS / 2];
} UpperHalves;

// Adds one piece in one slice to the total. `values` points at the work-item's own lanes.
long meet_piece(long total, Piece piece, UpperHalves upper, Slice slice, global const Stored *values) {
  global const Stored *first_rest = values_after(values, slice.rests);
  Stored rests[PIECE_TERMS];
#pragma unroll
  for (int term = 0; term < PIECE_TERMS; term++) {
    rests[term] = *values_after(first_rest, rest_of(piece.terms[term]));
  }
  const Lanes weight = {widen(*values_after(values, slice.weights + row_of(piece.terms[0])))};

  Products products = products_from((Sum)0);
#pragma unroll
  for (int pair = 0; pair < PIECE_TERMS / 2; pair++) {
    products = add_two_products(products, upper.pairs[pair], rests[2 * pair], rests[2 * pair + 1]);
  }
  const Lanes sum = {sum_of_few(products)};
#pragma unroll
  for (int lane = 0; lane < LANES; lane++) {
    total += (long)sum.lanes[lane] * weight.lanes[lane];
  }
  return total;
}

// Adds `sign` times what it finds to one of the TOTALS, as a number whose size is less than the prime.
kernel __attribute__((reqd_work_group_size(JOINING_GROUP, 1, 1)))
void join(uint first_meeting,
          FIELD_PARAMETERS
          int sign,
          global const Meeting *restrict meetings,
          global const Bundle *restrict all_bundles,
          global const Slice *restrict all_slices,
          global const uint8 *restrict pieces,
          global const Stored *restrict values,
          global int *restrict totals) {
  local int group_total;
  local Bundle bundles[MOST_MEETING_SLICES];
  local Slice slices[MOST_MEETING_SLICES];

  const uint item = get_local_id(0);
  const uint meeting_number = first_meeting + get_group_id(0);
  const Meeting meeting = meetings[meeting_number];
  const Meeting end = meetings[meeting_number + 1];
  const uint bundle_count = end.first_bundle - meeting.first_bundle;
  // A bundle has at least one slice.
#pragma unroll 1
  for (uint number = item; number < end.first_slice - meeting.first_slice; number += JOINING_GROUP) {
    slices[number] = all_slices[meeting.first_slice + number];
    if (number < bundle_count) {
      bundles[number] = all_bundles[meeting.first_bundle + number];
    }
  }
  if (item == 0) {
    group_total = 0;
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  global const Stored *own_lanes = values + item % TEAM;
  long total = 0;
  Turn turn = {0, bundles[0], item / TEAM};
  turn = within_its_bundle(turn, bundles, bundle_count);
  uint8 next_piece = 0;
  if (turn.bundle_number < bundle_count) {
    next_piece = pieces[turn.bundle.first_piece + turn.piece];
  }
  while (turn.bundle_number < bundle_count) {
    const Piece piece = piece_from(next_piece);
    const Bundle bundle = turn.bundle;
    global const Stored *first_half = values_after(own_lanes, bundle.upper);
    Stored halves[PIECE_TERMS];
#pragma unroll
    for (int term = 0; term < PIECE_TERMS; term++) {
      halves[term] = *values_after(first_half, upper_of(piece.terms[term]));
    }

    // The next piece is fetched while this one is summed.
    turn.piece += JOINING_GROUP / TEAM;
    turn = within_its_bundle(turn, bundles, bundle_count);
    if (turn.bundle_number < bundle_count) {
      next_piece = pieces[turn.bundle.first_piece + turn.piece];
    }

    UpperHalves upper;
#pragma unroll
    for (int pair = 0; pair < PIECE_TERMS / 2; pair++) {
      upper.pairs[pair] = factors_of(halves[2 * pair], halves[2 * pair + 1]);
    }
    uint slice = bundle.first_slice;
#pragma unroll 1
    do {
      total = meet_piece(total, piece, upper, slices[slice], own_lanes);
    } while (++slice < bundle.end_slice);
  }

  atomic_add(&group_total, (int)(total % prime));
  barrier(CLK_LOCAL_MEM_FENCE);
  if (item == 0) {
    atomic_add(&totals[meeting_number % TOTALS], sign * (group_total % prime));
  }
}
