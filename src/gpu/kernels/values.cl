// Values, in either arithmetic.
//
// A value is a number for each of ORBITS orbits. A team of work-items holds one, with LANES numbers each, so that a
// team's load is one stretch of memory. Teams that sum sets never talk to each other, so no warp width is assumed.
//
// The host defines ORBITS, LANES, the sizes of the work-groups and all other limits.

#define TEAM (ORBITS / LANES)

// The same lanes, so many values further on. Counted in bytes, this takes NVIDIA's cards fewer instructions.
global const Stored *values_after(global const Stored *start, uint values) {
  return (global const Stored *)((global const char *)start + (size_t)values * (TEAM * sizeof(Stored)));
}

// A low part of a row, taken off a block: the rows that have it, times their rests.
typedef struct {
  // The first value of each table.
  uint weights;
  uint rests;
} __attribute__((aligned(8))) Slice;
