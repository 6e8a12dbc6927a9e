// Each set's sum over its partitions. This gives the permanents, the two-row tables and the upper halves.
//
// A work-group has a tile of a block's sets, and a team has one set. The team goes through all slices of the
// block with its sum in registers, and stores it once.

typedef struct {
  uint first_slice;
  uint end_slice;
  // The block's first value, and its number of sets.
  uint out;
  uint sets;
  uint first_set;
} Tile;

// The terms of one set in one slice.
typedef struct {
  uint first;
  uint end;
} Run;

Run run_of(Slice slice, uint set, global const uint *run_starts) {
  Run run = {run_starts[slice.runs + set], run_starts[slice.runs + set + 1]};
  return run;
}

kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void sum_tiles(uint first_tile,
               int prime,
               int reciprocal,
               global const Tile *tiles,
               global const Slice *slices,
               global const uint *run_starts,
               global const uint *terms,
               global Stored *values) {
#if LOCAL_WEIGHTS
  local Stored local_weights[MOST_LOCAL_WEIGHTS * TEAM];
#endif
  const Field field = {prime, reciprocal};
  const Tile tile = tiles[first_tile + get_group_id(0)];
  const uint member = get_local_id(0) % TEAM;
  const uint wanted_set = tile.first_set + get_local_id(0) / TEAM;
  // A team past the block's end still has to reach the barriers. Every pattern has an empty run for it.
  const uint set = min(wanted_set, tile.sets);

  Sum sum = 0;
  uint products = 0;
  Slice next_slice = slices[tile.first_slice];
  Run next_run = run_of(next_slice, set, run_starts);
  for (uint number = tile.first_slice; number < tile.end_slice; number++) {
    const Slice slice = next_slice;
    const Run run = next_run;
    // Runs are short, so the next one is fetched while this one is summed.
    next_slice = slices[min(number + 1, tile.end_slice - 1)];
    next_run = run_of(next_slice, set, run_starts);

#if LOCAL_WEIGHTS
    const uint local_count = slice.weight_count <= MOST_LOCAL_WEIGHTS ? slice.weight_count : 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    for (uint part = get_local_id(0); part < local_count * TEAM; part += GROUP) {
      local_weights[part] = values[slice.weights * TEAM + part];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
#endif

    // The host has cut up any run that is too long by itself.
    const uint length = run.end - run.first;
    if (products + length > MOST_PRODUCTS) {
      sum = settle(sum, field);
      products = 0;
    }
    products += length;

    global const Stored *weights = values + slice.weights * TEAM + member;
    global const Stored *rests = values + slice.rests * TEAM + member;
    for (uint place = run.first; place < run.end; place++) {
      const uint term = terms[place];
#if LOCAL_WEIGHTS
      const Stored weight =
          local_count > 0 ? local_weights[first_factor(term) * TEAM + member] : weights[first_factor(term) * TEAM];
#else
      const Stored weight = weights[first_factor(term) * TEAM];
#endif
      sum += widen(weight) * widen(rests[second_factor(term) * TEAM]);
    }
  }
  if (wanted_set < tile.sets) {
    values[(tile.out + set) * TEAM + member] = narrow(settle(sum, field));
  }
}
