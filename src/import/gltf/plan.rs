//! Which of a scene's meshes become instances, and which are copied to each of their places.

use std::collections::{BTreeMap, BTreeSet};

use crate::import::instances::{FEWEST_TRIANGLES, SPARE_TRIANGLES};

pub struct MeshPlan {
    /// Indices of meshes.
    pub instanced: BTreeSet<usize>,
    /// In all the copies, and in the instanced meshes.
    pub copied_triangles: u64,
    pub instanced_triangles: u64,
}

impl MeshPlan {
    /// `placed` counts the triangles in every place. `uses` has the triangles and the places of
    /// each mesh that can be instanced. Those that cost least to copy get the spare triangles.
    pub fn new(placed: u64, uses: BTreeMap<usize, (u64, u64)>) -> Self {
        let cost = |(triangles, places): (u64, u64)| triangles.saturating_mul(places - 1);
        let can_share = |own: &(u64, u64)| own.0 >= FEWEST_TRIANGLES && own.1 > 1;
        let mut uses: Vec<_> = uses.into_iter().filter(|(_, own)| can_share(own)).collect();
        uses.sort_by_key(|(_, own)| cost(*own));

        let mut plan =
            Self { instanced: BTreeSet::new(), copied_triangles: placed, instanced_triangles: 0 };
        let mut spent = 0_u64;
        for (mesh, own @ (triangles, places)) in uses {
            spent = spent.saturating_add(cost(own));
            if spent > SPARE_TRIANGLES {
                plan.instanced.insert(mesh);
                plan.copied_triangles =
                    plan.copied_triangles.saturating_sub(triangles.saturating_mul(places));
                plan.instanced_triangles = plan.instanced_triangles.saturating_add(triangles);
            }
        }
        plan
    }
}
