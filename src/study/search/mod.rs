//! The one search of a study, over conditions, levels, models and n.
//!
//! Each model's search is a plain sequence of steps that awaits its measurements. All the models
//! advance together, so that they share their passes over the pixels. No model's steps depend on
//! another's results, so the models can be divided between shards.

mod climb;
pub mod exponents;
mod level;
mod lockstep;
pub mod point;
mod ranges;
pub mod space;
pub mod walk;

use serde::{Deserialize, Serialize};

use crate::base::Result;
use crate::brdf::{Lobe, Model};
use crate::study::plan::conditions::ConditionId;
use crate::study::results::{Judge, RangeSearch};
use level::LevelSearch;
use lockstep::{Exchange, join_all};
pub use lockstep::{Meter, Request};
use point::{SearchAim, SearchPoint};
use ranges::RangeHunt;
use space::SearchSpace;
use walk::{Crossing, Walk};

/// FLIP is dear, so a search by it starts from only this many exponents: those with the least NMSE.
const FLIP_EXPONENTS: usize = 5;

/// After so many hunts the search of the ranges gives up, and vouches for nothing.
const MOST_HUNTS: usize = 100;

/// All that was measured for one model in one scene.
#[derive(Clone, Serialize, Deserialize)]
pub struct Measurements {
    pub model: String,
    /// The scene as its file gives it, by NMSE, at each level from smooth to rough. Without a grid it
    /// has only what the search came by.
    pub given: Vec<SearchPoint>,
    /// The listed conditions, or those that were found within the ranges.
    pub conditions: Vec<ConditionId>,
    /// In those conditions, from smooth to rough.
    pub points: Vec<SearchPoint>,
    /// One for each limit.
    pub crossings: Vec<Crossing>,
    pub range_search: Option<RangeSearch>,
}

/// The measurements of each model, in the order of `models`.
pub fn search_models<'a>(
    space: &SearchSpace,
    models: &[&'a Model],
    meter: Meter<'_, 'a>,
) -> Result<Vec<Measurements>> {
    let exchange = &Exchange::default();
    let searches = models.iter().map(|model| search(space, model, exchange));
    exchange.run(join_all(searches), meter)
}

async fn search<'a>(
    space: &SearchSpace<'_>,
    model: &'a Model,
    exchange: &Exchange<'a>,
) -> Measurements {
    let as_given = vec![ConditionId::default()];
    let as_given = LevelSearch::new(space, model, exchange, Judge::Nmse, as_given);
    let mut given = tabulate(&as_given).await;

    // A model that is to be replaced is not compared with itself.
    let is_replaced = space.design.replaces.as_deref() == Some(model.name());
    let listed = space.conditions.iter().filter(|own| !(is_replaced && own.against_replaced));
    let listed: Vec<_> = listed.cloned().collect();
    let unchanged = listed.iter().position(|own| Some(own) == space.unchanged.as_ref());
    let conditions = if space.dimensions == 0 { listed.clone() } else { Vec::new() };
    let mut walk = Walk::new(LevelSearch::new(space, model, exchange, space.judge, conditions));
    start_from(&mut walk, &given, unchanged);

    let (crossings, range_search) = if space.dimensions == 0 {
        (walk.crossings().await, None)
    } else {
        let (crossings, effort) = search_ranges(&mut walk, listed).await;
        (crossings, Some(effort))
    };
    if let Some(condition) = unchanged.filter(|_| space.judge == Judge::Nmse) {
        given
            .iter_mut()
            .for_each(|level| level.take_cells(&walk.points, condition, space.has_grid));
    }
    let (model, conditions) = (model.name().to_owned(), walk.search.conditions);
    Measurements { model, given, conditions, points: walk.points, crossings, range_search }
}

/// The whole grid in the scene as given, and each level's best n there, if the scene has a grid.
async fn tabulate(search: &LevelSearch<'_, '_>) -> Vec<SearchPoint> {
    let space = search.space;
    let exponents = |value| if space.has_grid { search.first_exponents(value) } else { Vec::new() };
    let levels = space.design.values.iter().rev();
    let mut levels: Vec<_> =
        levels.map(|&value| SearchPoint::new(value, &exponents(value), 1)).collect();
    if space.has_grid {
        let aim = SearchAim { judge: Judge::Nmse, limit: 0.0, is_shown: true };
        join_all(levels.iter_mut().map(|level| search.minimise(level, aim))).await;
    }
    levels
}

/// Gives the walk what the grid has shown. `unchanged` is the condition that is the scene as given.
fn start_from(walk: &mut Walk, given: &[SearchPoint], unchanged: Option<usize>) {
    let (search, count) = (&walk.search, walk.search.conditions.len());
    for point in &mut walk.points {
        point.watched = vec![unchanged.unwrap_or(0)];
        let is_its_level =
            |level: &&SearchPoint| level.value == point.value && !level.probes.is_empty();
        let Some(level) = given.iter().find(is_its_level) else { continue };
        if search.judge != Judge::Nmse && search.model.info().takes_exponent {
            let nmse = |n| {
                level.probes.iter().find(|own| own.n == n).map(|own| own.bound(Judge::Nmse).value)
            };
            let mut ranked: Vec<_> =
                point.probes.iter().filter_map(|own| Some((nmse(own.n)?, own.n))).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked.truncate(FLIP_EXPONENTS);
            point.probes.retain(|probe| ranked.iter().any(|best| best.1 == probe.n));
        } else if let Some(condition) = unchanged.filter(|_| search.judge == Judge::Nmse) {
            for probe in &level.probes {
                point.probe(probe.n, count).errors[condition] = probe.errors[0];
            }
        }
    }
}

/// Finds the thresholds in the conditions that are known, then hunts within the ranges for a condition
/// in which they do not hold, until there is none.
async fn search_ranges(
    walk: &mut Walk<'_, '_>,
    listed: Vec<ConditionId>,
) -> (Vec<Crossing>, RangeSearch) {
    let mut hunt = RangeHunt::new(listed, walk.search.space);
    let mut worse = hunt.first_conditions(walk).await;
    let mut crossings = Vec::new();
    for _ in 0..MOST_HUNTS {
        walk.add_conditions(worse);
        crossings = walk.crossings().await;
        worse = hunt.climb(walk, &crossings).await;
        if worse.is_empty() {
            worse = hunt.check(walk, &crossings).await;
        }
        if worse.is_empty() {
            return (crossings, hunt.effort());
        }
    }
    let unsettled = |own: Crossing| Crossing { passing: None, stop: None, ..own };
    (crossings.into_iter().map(unsettled).collect(), hunt.effort())
}
