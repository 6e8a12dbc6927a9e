// Sums of products, two terms at a time, in OpenCL alone.
//
// With residues, a 32-bit sum holds one that is settled and MOST_PRODUCTS = 31 products of two, since
// 8,200 + 31 * 8,200^2 is less than 2^31.

#define PRODUCTS_HELD MOST_PRODUCTS

// The first factors of two terms.
typedef struct {
  Stored one;
  Stored other;
} Factors;

typedef Sum Products;

Factors factors_of(Stored one, Stored other) {
  const Factors factors = {one, other};
  return factors;
}

Products products_from(Sum settled) {
  return settled;
}

// `one` and `other` are the second factors.
Products add_two_products(Products products, Factors factors, Stored one, Stored other) {
  return add_product(add_product(products, factors.one, one), factors.other, other);
}

// Of at most MOST_PRODUCTS.
Sum sum_of_few(Products products) {
  return products;
}

Sum settle_products(Products products, Field field) {
  return settle(products, field);
}

// A hint, which a device may ignore.
void fetch_soon(global const uint4 *place) {
  prefetch(place, 1);
}
