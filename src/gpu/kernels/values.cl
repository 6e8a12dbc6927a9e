// Values, and arithmetic on them modulo a prime p between 2^13 and 2^14.
//
// A value is a residue for each of ORBITS orbits. A team of work-items holds one, with LANES residues each, so
// that a team's load is one stretch of memory. Teams never talk to each other, so no warp width is assumed.
//
// The host defines ORBITS, LANES, GROUP (the size of a work-group), MOST_PRODUCTS and the other limits.
//
// Nothing overflows. A stored residue is settled: its size is at most 8,200. A 32-bit sum holds one such
// residue and at most MOST_PRODUCTS = 31 products of two, and 8,200 + 31 * 8,200^2 is less than 2^31.

#define TEAM (ORBITS / LANES)
#define TEAMS (GROUP / TEAM)

#define JOIN(name, number) name##number
#define VECTOR(name, number) JOIN(name, number)

// A work-item's part of a value, as it is stored and as it is added up.
typedef VECTOR(short, LANES) Stored;
typedef VECTOR(int, LANES) Sum;

#define widen VECTOR(convert_int, LANES)
#define narrow VECTOR(convert_short, LANES)

typedef struct {
  int prime;
  // 2^44 / prime, rounded.
  int reciprocal;
} Field;

// Takes the nearest multiple of the prime off. The quotient is off by less than 1/2 + 1/3,000, which leaves
// at most 8,200.
Sum settle(Sum sum, Field field) {
  Sum quotient_times_4096 = mul_hi(sum, (Sum)field.reciprocal);
  Sum quotient = (quotient_times_4096 + 2048) >> 12;
  return sum - quotient * field.prime;
}

// A term is the places of its two factors, counted from the starts of their tables.
uint first_factor(uint term) {
  return term & 0xFFFF;
}

uint second_factor(uint term) {
  return term >> 16;
}

// A low part of a row, taken off a block: the rows that have it, times their rests.
typedef struct {
  // The first value of each table.
  uint weights;
  uint rests;
  // How many weights it reads.
  uint weight_count;
  // Where the starts of its pattern's runs begin.
  uint runs;
} __attribute__((aligned(16))) Slice;
