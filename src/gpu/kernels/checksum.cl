// A checksum of a table, modulo 2^32. Each place has an odd factor, so a change in any one word changes it.

kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void add_checksum(uint count, global const uint *words, global uint *checksum) {
  local uint group_sum;
  if (get_local_id(0) == 0) {
    group_sum = 0;
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  const uint first = get_group_id(0) * GROUP * CHECKED_WORDS + get_local_id(0);
  uint sum = 0;
  for (uint turn = 0; turn < CHECKED_WORDS; turn++) {
    const uint place = first + turn * GROUP;
    const uint word = place < count ? words[place] : 0;
    // Without the shift, two flips of the highest bit would cancel.
    sum += (2 * place + 1) * (word ^ word >> 16);
  }

  atomic_add(&group_sum, sum);
  barrier(CLK_LOCAL_MEM_FENCE);
  if (get_local_id(0) == 0) {
    atomic_add(checksum, group_sum);
  }
}
