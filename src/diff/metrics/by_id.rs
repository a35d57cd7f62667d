//! The error of a pair in each region that an image of ids marks out.

use std::collections::BTreeMap;

use super::Pair;
use super::per_pixel::normalised;
use crate::base::Result;
use crate::math::lanes::{Simd, dispatch};
use crate::math::{Lanes, NARROW_LANES, Narrow};
use crate::picture::{DisplayTable, Source, Strip};

/// Of the values as they are displayed.
#[derive(Clone, Copy, Default)]
pub struct RegionSums {
    pub pixels: u64,
    pub squared: f64,
    energy: f64,
}

impl RegionSums {
    pub fn nmse(&self) -> f64 {
        normalised(self.squared, self.energy)
    }

    fn add(&mut self, more: Self) {
        self.pixels += more.pixels;
        self.squared += more.squared;
        self.energy += more.energy;
    }
}

#[inline(always)]
fn to_codes<S: Simd>(_: S, values: &mut [f32]) {
    let table = DisplayTable::shared();
    for lanes in values.as_chunks_mut::<NARROW_LANES>().0 {
        *lanes = *table.codes::<Narrow<S>>(Lanes::load(lanes)).lanes();
    }
}

impl Pair<'_> {
    /// `ids` has the size of the images.
    pub fn sums_by_id(&self, ids: &Source) -> Result<BTreeMap<u32, RegionSums>> {
        let bands = self.bands(1, 0, |rows, (own_ids, shown): &mut (Strip, [Strip; 2])| {
            ids.read(rows.area, own_ids)?;
            shown.clone_from(&rows.images);
            for plane in shown.iter_mut().flat_map(|own| &mut own.colour) {
                if self.is_float() {
                    dispatch!(simd => to_codes(simd, plane.values_mut()));
                }
            }
            let mut sums = BTreeMap::<_, RegionSums>::new();
            for y in rows.interior.clone() {
                for x in (0..rows.area.width).filter(|x| rows.weights(y)[*x] > 0.0) {
                    let [reference, test] =
                        [0, 1].map(|side| glam::Vec3::from(shown[side].pixel(x, y)).as_dvec3());
                    sums.entry(own_ids.colour[0][y][x] as u32).or_default().add(RegionSums {
                        pixels: 1,
                        squared: reference.distance_squared(test),
                        energy: reference.length_squared(),
                    });
                }
            }
            Result::Ok(sums)
        })?;
        let mut all = BTreeMap::<_, RegionSums>::new();
        for band in bands {
            band?.into_iter().for_each(|(id, sums)| all.entry(id).or_default().add(sums));
        }
        Ok(all)
    }
}
