//! Runs batches through a plan, on one thread, a vector of orbits at a time.

use super::field::Field;
use super::leaf::Shape;
use super::polynomial::{self, Polynomial};
use super::{Order, Plan, glynn, rows};
use crate::residues::Prime;
use crate::residues::vectors::{Kernel, Vectors, with_vectors};
use crate::simd::{HugeVec, Simd};
use anyhow::Result;

pub struct Worker<'a> {
    plan: &'a Plan,
    kernel: Kernel,
    /// For vectors of the kernel's width.
    room: HugeVec<u8>,
}

/// The table of endings is not needed once the polynomials are made, and Glynn's formula takes its room.
fn bytes_with<V: Vectors>(_: V, plan: &Plan) -> usize {
    let order = plan.order;
    let [w, mu] = glynn::degrees(order).map(|degree| polynomial::length(order.variables(), degree));
    (w + mu + plan.rows.table_length().max(glynn::room::<V>(order))) * size_of::<V::Narrow>()
}

impl<'a> Worker<'a> {
    pub fn new(plan: &'a Plan, simd: Simd) -> Result<Worker<'a>> {
        Worker::with_kernel(plan, Kernel::best(simd))
    }

    pub(super) fn with_kernel(plan: &'a Plan, kernel: Kernel) -> Result<Worker<'a>> {
        Ok(Worker { plan, kernel, room: HugeVec::touched(Worker::bytes(plan, kernel))? })
    }

    pub fn bytes(plan: &Plan, kernel: Kernel) -> usize {
        with_vectors!(kernel, |vectors| bytes_with(vectors, plan))
    }

    pub fn order(&self) -> Order {
        self.plan.order
    }

    /// A batch's part of the count, from 0 to p−1. It relies on nothing that an earlier call left in its room.
    pub fn share(&mut self, prime: Prime, batch: u32) -> u32 {
        let sum = with_vectors!(self.kernel, |vectors| self.signed_sum(Field::new(vectors, prime), batch));
        let order = self.plan.order;
        let rows = order.upper_rows() as u32;
        // Only half of w was made. The variables that were set give an average, and the two kept are each −2y.
        let above = prime.multiply(Shape::of(order).divisor(), 1 << rows);
        let below =
            prime.multiply(prime.power(2, order.variables() as u32), 8 * prime.power(order.modulus(), rows));
        prime.multiply(prime.multiply(sum, above), prime.inverse(below))
    }

    fn signed_sum<V: Vectors>(&mut self, field: Field<V>, batch: u32) -> u32 {
        let plan = self.plan;
        let order = plan.order;
        let [row_factors, middle_factors] = Shape::of(order).factors(field);
        let [row_degree, middle_degree] = glynn::degrees(order);
        let mut sum = 0;
        for orbits in plan.batch(batch).chunks(Field::<V>::LANES) {
            let mut room: &mut [V::Narrow] = bytemuck::cast_slice_mut(&mut self.room);
            let entries = rows::entries(order, field, plan.roots(field.prime), orbits);
            let mut w = Polynomial::zero(field, order.variables(), row_degree, &mut room);
            let mut mu = Polynomial::zero(field, order.variables(), middle_degree, &mut room);
            plan.rows.add_rows(field, &entries, row_factors, room, &mut w);
            if order.has_middle_row() {
                plan.rows.add_middle_rows(field, &entries, middle_factors, &mut mu);
            }
            w.change_to_zeros_and_ones();
            mu.change_to_zeros_and_ones();
            sum += glynn::signed_sum(order, field, [w, mu], orbits.len(), room);
        }
        field.prime.residue(sum)
    }
}
