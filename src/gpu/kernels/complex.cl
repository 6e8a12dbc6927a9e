// The arithmetic of `count`: complex numbers in 64-bit floating point, one for each work-item.
//
// Sums of these cannot overflow, so there is nothing to settle, and no field to know of.

#pragma OPENCL EXTENSION cl_khr_fp64 : enable

typedef double2 Stored;
typedef double2 Sum;
typedef int Field;

#define FIELD_PARAMETERS
#define FIELD 0

// In this order, a compiler makes four fused operations of it.
Sum add_product(Sum sum, Stored one, Stored other) {
  return (Sum)(sum.x + one.x * other.x - one.y * other.y, sum.y + one.x * other.y + one.y * other.x);
}

Sum settle(Sum sum, Field field) {
  return sum;
}

Stored narrow(Sum settled) {
  return settled;
}
