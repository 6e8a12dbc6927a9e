// Each set's sum over its partitions, from a list of its terms. It does the work of tiles.cl in fewer
// instructions and with more loads under way, for a device that has room for the lists.
//
// A team has one set. A term is one word: the place of its rest, counted from `first_rest`, and how far
// its weight lies after the last one.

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

// The sets' values go to `out`, from `first_out` on. No term reads one of those.
kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void sum_lists(uint first_group,
               FIELD_PARAMETERS
               uint sets,
               uint first_out,
               uint first_rest,
               global const Squad *restrict squads,
               global const uint4 *restrict chunks,
               global const Stored *restrict values,
               global Stored *restrict out) {
  const Field field = FIELD;
  const uint member = get_local_id(0) % TEAM;
  const uint set = (first_group + (uint)get_group_id(0)) * (GROUP / TEAM) + (uint)get_local_id(0) / TEAM;
  if (set >= sets) {
    return;
  }
  const Squad squad = squads[set / SQUAD_SETS];
  const uint rounds = squads[set / SQUAD_SETS + 1].first_round - squad.first_round;
  global const uint4 *squads_chunks = chunks + squad.first_round * SQUAD_SETS;

  // Each of the squad's work-items asks for two rounds.
  const uint asked_round = 2 * (set % SQUAD_SETS * TEAM + member);
  if (asked_round < rounds) {
    fetch_soon(squads_chunks + asked_round * SQUAD_SETS);
  }

  global const Stored *own_lanes = values + member;
  global const Stored *weight = values_after(own_lanes, squad.first_weight);
  global const Stored *own_rests = values_after(own_lanes, first_rest);
  global const uint4 *place = squads_chunks + set % SQUAD_SETS;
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
      weight = values_after(weight, chunk.terms[term] % (1 << STRIDE_BITS));
      rests[term] = *values_after(own_rests, chunk.terms[term] >> STRIDE_BITS);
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
  out[(first_out + set) * TEAM + member] = narrow(settle_products(products, field));
}
