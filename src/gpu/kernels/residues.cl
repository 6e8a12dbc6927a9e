// The arithmetic of `total`: residues modulo a prime p between 2^13 and 2^14.
//
// A work-item has LANES of them, in WORDS = LANES / 2 words. A stored residue is settled: its size is at most 8,200.

#define JOIN(name, number) name##number
#define VECTOR(name, number) JOIN(name, number)

// A work-item's part of a value, as it is stored: two residues of 16 bits in each word.
#if WORDS == 1
typedef uint Stored;
#else
typedef VECTOR(uint, WORDS) Stored;
#endif

// The same, as it is added up.
typedef VECTOR(int, LANES) Sum;

// Both again, for loops over their parts.
typedef union {
  Stored vector;
  uint words[WORDS];
} Words;

typedef union {
  Sum vector;
  int lanes[LANES];
} Lanes;

// Word by word, since a compiler that sees a vector of shorts may cut its load in two.
Sum widen(Stored value) {
  const Words stored = {value};
  Lanes sum;
#pragma unroll
  for (int word = 0; word < WORDS; word++) {
    sum.lanes[2 * word] = (short)stored.words[word];
    sum.lanes[2 * word + 1] = (int)stored.words[word] >> 16;
  }
  return sum.vector;
}

Stored narrow(Sum settled) {
  const Lanes sum = {settled};
  Words stored;
#pragma unroll
  for (int word = 0; word < WORDS; word++) {
    stored.words[word] = (uint)sum.lanes[2 * word + 1] << 16 | (ushort)sum.lanes[2 * word];
  }
  return stored.vector;
}

Sum add_product(Sum sum, Stored one, Stored other) {
  return sum + widen(one) * widen(other);
}

typedef struct {
  int prime;
  // 2^44 / prime, rounded.
  int reciprocal;
} Field;

// A kernel's parameters for that, and what it makes of them.
#define FIELD_PARAMETERS int prime, int reciprocal,
#define FIELD {prime, reciprocal}

// Takes the nearest multiple of the prime off. The quotient is off by less than 1/2 + 1/3,000, which leaves
// at most 8,200.
Sum settle(Sum sum, Field field) {
  Sum quotient_times_4096 = mul_hi(sum, (Sum)field.reciprocal);
  Sum quotient = (quotient_times_4096 + 2048) >> 12;
  return sum - quotient * field.prime;
}
