//! The camera, the settings, the shapes, the lights and the asset of a description, each with the keys
//! and ranges that `docs/scenes.md` lists. Lengths are the file's, and angles are in degrees.

use glam::{DAffine3, DVec3, Vec3};
use serde::Serialize;

use super::field::{Field, Setting};
use super::table::{Table, table};
use super::values::{self, COORDINATE, count};
use crate::base::{Asset, Node, limits};
use crate::geometry::Sides;
use crate::scene::shading::{Shading, Tessellation};

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum CameraKind {
    Perspective,
    Orthographic,
}

table! {
    CameraDescription {
        kind ("type"): CameraKind = |node| node.choice(&[
            ("perspective", CameraKind::Perspective),
            ("orthographic", CameraKind::Orthographic),
        ]);
        position ("position"): DVec3 = values::point;
        look_at ("look_at"): DVec3 = values::point;
        up ("up"): DVec3 = values::direction;
        /// From the bottom of the image to its top.
        fov ("fov"): f64 = |node| node.number(0.001..=179.0);
        half_height ("half_height"): f64 = values::length;
        /// The distances along the view between which the camera sees.
        near ("near"): f64 = |node| node.number(0.0..=limits::MAGNITUDE);
        far ("far"): f64 = values::length;
    }
}

/// Where camera rays pass through a pixel: anywhere in it, or only at its centre.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub enum PixelFilter {
    Box,
    Center,
}

table! {
    RenderDescription {
        size ("size"): (usize, usize) = values::image_size;
        samples ("samples"): u32 = |node| count(node, 1..=limits::SAMPLES);
        max_bounces ("max_bounces"): u32 = |node| count(node, 1..=limits::BOUNCES);
        seed ("seed"): u64 = values::seed;
        pixel ("pixel"): PixelFilter = |node| node.choice(&[
            ("box", PixelFilter::Box),
            ("center", PixelFilter::Center),
            ("centre", PixelFilter::Center),
        ]);
        background ("background"): Vec3 = values::emission;
        /// `None` is the path tracer.
        shading ("shading"): Option<Shading> = |node| node.choice(&Shading::choices());
        sphere_segments ("sphere_segments"): u32 = |node| count(node, Tessellation::SEGMENTS);
        subdivisions ("subdivisions"): u32 = |node| count(node, Tessellation::SUBDIVISIONS);
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum ShapeKind {
    Sphere,
    Quad,
    Mesh,
    Curves,
    Lock,
}

const MOST_SEGMENTS: u64 = limits::CURVE_SEGMENTS as u64;

table! {
    ShapeDescription {
        kind ("type"): ShapeKind = |node| node.choice(&[
            ("sphere", ShapeKind::Sphere),
            ("quad", ShapeKind::Quad),
            ("mesh", ShapeKind::Mesh),
            ("curves", ShapeKind::Curves),
            ("lock", ShapeKind::Lock),
        ]);
        material ("material"): String = values::text;
        emission ("emission"): Vec3 = values::emission;
        sides ("sides"): Sides = |node| node.choice(&[
            ("plain", Sides::Plain),
            ("front", Sides::Front),
            ("both", Sides::Both),
        ]);
        scale ("scale"): DVec3 = |node| node.triple(COORDINATE).map(DVec3::from);
        rotate ("rotate"): DVec3 = values::point;
        matrix ("matrix"): DAffine3 = values::matrix;
        translate ("translate"): DVec3 = values::point;
        center ("center"): DVec3 = values::point;
        radius ("radius"): f64 = values::length;
        u ("u"): DVec3 = values::point;
        v ("v"): DVec3 = values::point;
        file ("file"): Asset = Node::asset;
        fit ("fit"): bool = Node::flag;
        smooth ("smooth"): bool = Node::flag;
        crease ("crease"): f64 = |node| node.number(0.0..=180.0);
        variant ("variant"): String = values::text;
        points ("points"): Vec<DVec3> = |node| node.items().iter().map(values::point).collect();
        strands ("strands"): u32 = |node| count(node, 1..=MOST_SEGMENTS);
        segments ("segments"): u32 = |node| count(node, 1..=MOST_SEGMENTS);
        waves ("waves"): f64 = |node| node.number(0.0..=100.0);
        frizz ("frizz"): f64 = |node| node.number(0.0..=1.0);
        seed ("seed"): u64 = values::seed;
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum LightKind {
    Directional,
    Point,
    Spot,
    Environment,
}

table! {
    LightDescription {
        kind ("type"): LightKind = |node| node.choice(&[
            ("directional", LightKind::Directional),
            ("point", LightKind::Point),
            ("spot", LightKind::Spot),
            ("environment", LightKind::Environment),
        ]);
        toward ("toward"): DVec3 = values::direction;
        irradiance ("irradiance"): Vec3 = values::emission;
        shadows ("shadows"): bool = Node::flag;
        position ("position"): DVec3 = values::point;
        intensity ("intensity"): Vec3 = values::emission;
        direction ("direction"): DVec3 = values::direction;
        look_at ("look_at"): DVec3 = values::point;
        inner_angle ("inner_angle"): f64 = |node| node.number(0.0..=180.0);
        outer_angle ("outer_angle"): f64 = |node| node.number(0.001..=180.0);
        /// The distance at which it has faded out, as in glTF.
        range ("range"): f64 = values::length;
        radiance ("radiance"): Vec3 = values::emission;
        file ("file"): Asset = Node::asset;
        rotate ("rotate"): f64 = |node| node.number(-360.0..=360.0);
    }
}

/// What lights a model, besides an environment map and the lights of its scene.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub enum StageLights {
    /// A sky and a lamp, if there is neither of those.
    #[default]
    Stage,
    File,
    /// A light along the view that casts no shadows, so that it reaches into a closed room.
    Camera,
}

impl StageLights {
    pub const NAMES: [(&str, Self); 3] =
        [("stage", Self::Stage), ("file", Self::File), ("camera", Self::Camera)];
}

table! {
    /// A model to frame and light.
    AssetDescription {
        file ("file"): Asset = Node::asset;
        /// The name or the index of one of the file's cameras.
        camera ("camera"): String = |node| match node.whole(0..=u32::MAX.into()) {
            Ok(index) => Ok(index.to_string()),
            Err(_) => values::text(node),
        };
        lights ("lights"): StageLights = |node| node.choice(&StageLights::NAMES);
        environment ("env"): Asset = Node::asset;
        z_up ("up"): bool = |node| node.choice(&[("y", false), ("z", true)]);
        /// The camera's azimuth from +z toward +x, and its elevation.
        view ("view"): [f64; 2] = |node| match node.numbers(-360.0..=360.0)? {
            [azimuth, elevation @ -90.0..=90.0] => Ok([azimuth, elevation]),
            _ => Err(node.error("the elevation must be from -90 to 90")),
        };
        /// One of a glTF file's material variants.
        variant ("variant"): String = values::text;
    }
}

table! {
    /// Another specular model for a material, which keeps all else that it has.
    SubstituteDescription {
        material ("material"): String = values::text;
        /// Which of the materials of that name. Without it, all of them.
        index ("index"): u32 = |node| count(node, 0..=limits::MATERIALS as u64);
        specular ("specular"): String = values::text;
        n ("n"): f64 = |node| node.number(-2.0..=limits::MAGNITUDE);
    }
}
