// Each set's sum over its partitions, from the patterns. This gives the permanents, the two-row tables and the
// halves that are stored.
//
// A work-group has a tile of a block's sets, and a team has one set. The team goes through all slices of the
// block with its sum in registers, and stores it once. plain.cl says how many products that sum can take.

typedef struct {
  uint first_slice;
  uint end_slice;
  // The block's first value, and its number of sets.
  uint out;
  uint sets;
  uint first_set;
} Tile;

typedef struct {
  Slice tables;
  // Where the starts of its pattern's runs begin.
  uint runs;
  uint padding;
} __attribute__((aligned(16))) SummedSlice;

// The terms of one set in one slice.
typedef struct {
  uint first;
  uint end;
} Run;

Run run_of(SummedSlice slice, uint set, global const uint *run_starts) {
  Run run = {run_starts[slice.runs + set], run_starts[slice.runs + set + 1]};
  return run;
}

kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void sum_tiles(uint first_tile,
               FIELD_PARAMETERS
               global const Tile *tiles,
               global const SummedSlice *slices,
               global const uint *run_starts,
               global const ushort2 *terms,
               global Stored *values) {
  const Field field = FIELD;
  const Tile tile = tiles[first_tile + get_group_id(0)];
  const uint member = get_local_id(0) % TEAM;
  const uint set = tile.first_set + get_local_id(0) / TEAM;
  if (set >= tile.sets) {
    return;
  }

  Sum sum = 0;
  uint products = 0;
  SummedSlice next_slice = slices[tile.first_slice];
  Run next_run = run_of(next_slice, set, run_starts);
  for (uint number = tile.first_slice; number < tile.end_slice; number++) {
    const Slice slice = next_slice.tables;
    const Run run = next_run;
    // Runs are short, so the next one is fetched while this one is summed.
    next_slice = slices[min(number + 1, tile.end_slice - 1)];
    next_run = run_of(next_slice, set, run_starts);

    // The host has cut up any run that is too long by itself.
    const uint length = run.end - run.first;
    if (products + length > MOST_PRODUCTS) {
      sum = settle(sum, field);
      products = 0;
    }
    products += length;

    global const Stored *weights = values_after(values + member, slice.weights);
    global const Stored *rests = values_after(values + member, slice.rests);
    for (uint place = run.first; place < run.end; place++) {
      const ushort2 term = terms[place];
      sum = add_product(sum, *values_after(weights, term.x), *values_after(rests, term.y));
    }
  }
  values[(tile.out + set) * TEAM + member] = narrow(settle(sum, field));
}
