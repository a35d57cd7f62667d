//! How noisy and how costly the paths from one cell are, and the rates of sampling that follow.

use crate::render::guide::CellRates;
use crate::render::wavefront::recorder::PathVertex;

/// Rare paths make a variance seem smaller than it is in most cells and larger in a few, so the rates
/// are held below those that it asks for.
const CAUTION: f64 = 0.4;

/// No roulette is played above a throughput of one over this, whatever has been seen.
const LEAST_RATE: f32 = 5.0;

/// Light samples are stratified, which leaves about this share of their variance.
const STRATIFIED: f64 = 0.25;

/// The cost of a vertex's light samples, where a ray and a vertex each cost 1.
const LIGHT_COST: f64 = 0.25;

/// Sums over a cell's vertices.
#[derive(Clone, Copy, Default)]
pub struct CellMoments {
    count: f64,
    /// The squares of the throughput, without its boost and with it.
    throughput: f64,
    strength: f64,
    /// For the direct and the indirect light: its product with the throughput, and its square.
    products: [f64; 2],
    squares: [f64; 2],
    /// The squares as they would be if the vertex played no roulette.
    plain_squares: [f64; 2],
    cost: f64,
    rays: f64,
    /// The count and the throughput of those that a camera ray met.
    first_count: f64,
    first_throughput: f64,
}

/// The root of a whole sample's cost over its variance.
pub fn rate_scale<'a>(cells: impl Iterator<Item = &'a CellMoments>) -> f64 {
    let firsts = cells.filter(|own| own.first_count > 0.0);
    let (count, worth) = firsts.fold((0.0, 0.0), |(count, worth), own| {
        (count + own.first_count, worth + own.first_throughput * own.worth())
    });
    CAUTION * count / worth
}

impl CellMoments {
    #[inline]
    pub fn add(&mut self, vertex: &PathVertex) {
        let throughput = f64::from(vertex.throughput);
        self.count += 1.0;
        self.throughput += throughput * throughput;
        self.strength += (throughput * f64::from(vertex.boost)).powi(2);
        let lights =
            [(vertex.direct, vertex.light_survival), (vertex.indirect, vertex.ray_survival)];
        for index in 0..2 {
            let (light, survival) = (f64::from(lights[index].0), f64::from(lights[index].1));
            self.products[index] += light * throughput;
            self.squares[index] += light * light;
            self.plain_squares[index] += light * light * survival;
        }
        self.cost += f64::from(vertex.cost);
        self.rays += f64::from(vertex.ray_survival);
        if vertex.is_first {
            self.first_count += 1.0;
            self.first_throughput += throughput;
        }
    }

    /// Makes what has been seen so far count for less.
    pub fn fade(&mut self, factor: f64) {
        let Self { count, throughput, strength, cost, rays, first_count, first_throughput, .. } =
            self;
        let pairs = [&mut self.products, &mut self.squares, &mut self.plain_squares];
        let sums = [count, throughput, strength, cost, rays, first_count, first_throughput];
        sums.into_iter().chain(pairs.into_iter().flatten()).for_each(|sum| *sum *= factor);
    }

    /// Of a vertex with all beyond it.
    pub fn mean_cost(&self) -> f64 {
        1.0 + self.cost / self.count.max(1e-9)
    }

    /// The root of the variance that a copy of a vertex removes, over that of its cost.
    pub fn worth(&self) -> f64 {
        let [direct, indirect] =
            [0, 1].map(|i| self.squares[i] - self.products[i].powi(2) / self.throughput);
        ((direct * STRATIFIED + indirect) / self.throughput / self.mean_cost()).max(0.0).sqrt()
    }

    /// `scale` is the [`rate_scale`].
    pub fn rates(&self, share: f32, scale: f64) -> CellRates {
        let rate = |square: f64, cost: f64| (scale * (square / self.strength / cost).sqrt()) as f32;
        let [direct, indirect] = self.plain_squares;
        let whole = self.squares[0]
            + self.squares[1]
            + 2.0 * self.products[0] * self.products[1] / self.throughput;
        CellRates {
            share,
            splitting: (scale * self.worth()) as f32,
            hit: rate(whole, self.mean_cost() - 0.5).max(LEAST_RATE),
            light: rate(direct, LIGHT_COST).max(LEAST_RATE),
            ray: rate(indirect, self.cost / self.rays).max(LEAST_RATE),
        }
    }
}
