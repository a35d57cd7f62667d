//! The camera, the settings, the shapes, the lights and the asset of a description, each with the keys
//! and ranges that `docs/scenes.md` lists. Lengths are the file's, and angles are in degrees.

use std::ops::RangeInclusive;

use glam::{DAffine3, DVec3, Vec3};
use serde::Serialize;

use super::field::{Field, Setting};
use super::map::MapDescription;
use super::table::{Table, table};
use super::triangles::InlineMesh;
use super::values::{self, COORDINATE, count};
use super::viewer::{Backdrop, Viewer};
use crate::base::{Asset, Node, Origin, limits};
use crate::geometry::Sides;
use crate::scene::shading::{Shading, Tessellation};

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum CameraKind {
    Perspective,
    Orthographic,
}

/// The way across the image that a camera's `fov` or `half_height` is measured.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum FovAxis {
    X,
    Y,
    Diagonal,
    Smaller,
    Larger,
}

impl FovAxis {
    pub const NAMES: [(&str, Self); 5] = [
        ("x", Self::X),
        ("y", Self::Y),
        ("diagonal", Self::Diagonal),
        ("smaller", Self::Smaller),
        ("larger", Self::Larger),
    ];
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
        /// From one side of the image to the other.
        fov ("fov"): f64 = |node| node.number(0.001..=179.0);
        half_height ("half_height"): f64 = values::length;
        /// The distances along the view between which the camera sees.
        near ("near"): f64 = |node| node.number(0.0..=limits::MAGNITUDE);
        far ("far"): f64 = values::length;
        fov_axis ("fov_axis"): FovAxis = |node| node.choice(&FovAxis::NAMES);
        /// Whether the image's left and right are swapped, as in a left-handed space.
        mirror ("mirror"): bool = Node::flag;
        aperture_radius ("aperture_radius"): f64 = |node| node.number(0.0..=limits::MAGNITUDE);
        focus_distance ("focus_distance"): f64 = values::length;
    }
}

/// How camera rays are spread about the centre of a pixel.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub enum PixelFilter {
    Box,
    Center,
    Tent,
    Gaussian,
}

impl PixelFilter {
    pub const NAMES: [(&str, Self); 5] = [
        ("box", Self::Box),
        ("tent", Self::Tent),
        ("gaussian", Self::Gaussian),
        ("center", Self::Center),
        ("centre", Self::Center),
    ];
    /// Of a radius or a standard deviation, in pixels.
    pub const WIDTHS: RangeInclusive<f64> = 0.001..=64.0;
}

/// A layer of an image that shows what the camera sees, and not its light.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Aov {
    Albedo,
    Normal,
    Depth,
    Material,
}

impl Aov {
    pub const NAMES: [(&str, Self); 4] = [
        ("albedo", Self::Albedo),
        ("normal", Self::Normal),
        ("depth", Self::Depth),
        ("material", Self::Material),
    ];
}

table! {
    RenderDescription {
        size ("size"): (usize, usize) = values::image_size;
        samples ("samples"): u32 = |node| count(node, 1..=limits::SAMPLES);
        max_bounces ("max_bounces"): u32 = |node| count(node, 0..=limits::BOUNCES);
        seed ("seed"): u64 = values::seed;
        pixel ("pixel"): PixelFilter = |node| node.choice(&PixelFilter::NAMES);
        pixel_radius ("pixel_radius"): f64 = |node| node.number(PixelFilter::WIDTHS);
        pixel_stddev ("pixel_stddev"): f64 = |node| node.number(PixelFilter::WIDTHS);
        /// Whether a filter reaches beyond the image's edge.
        sample_border ("sample_border"): bool = Node::flag;
        transparent ("transparent"): bool = Node::flag;
        aovs ("aov"): Vec<Aov> =
            |node| node.items().iter().map(|item| item.choice(&Aov::NAMES)).collect();
        /// The relative error and the seconds at which to stop. Either takes the place of `samples`.
        target_error ("error"): f64 = |node| node.number(limits::ERRORS);
        time ("time"): f64 = |node| node.number(limits::SECONDS);
        background ("background"): Vec3 = values::emission;
        /// The same, but put behind the image only after its tone curve.
        clear_colour ("clear_color"): Vec3 =
            |node| node.triple(0.0..=1.0).map(|colour| DVec3::from(colour).as_vec3());
        /// The roughness at which camera rays see the environment.
        background_blur ("background_blur"): f64 = |node| node.number(0.0..=1.0);
        /// `None` is the path tracer.
        shading ("shading"): Option<Shading> = |node| node.choice(&Shading::choices());
        sphere_segments ("sphere_segments"): u32 = |node| count(node, Tessellation::SEGMENTS);
        subdivisions ("subdivisions"): u32 = |node| count(node, Tessellation::SUBDIVISIONS);
    }
}

impl RenderDescription {
    /// Asks for so many samples, whatever error or time it had.
    pub fn fix_samples(&mut self, samples: u32, origin: &Origin) {
        self.samples.set(samples, origin);
        self.target_error.assign(None);
        self.time.assign(None);
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum ShapeKind {
    Sphere,
    Quad,
    Disk,
    Cube,
    Cylinder,
    Mesh,
    Curves,
    Lock,
}

/// Whose rules give a mesh its normals and its front. By all of these, the front is where its normals point.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub enum Convention {
    /// Without normals it is smooth all over.
    Mitsuba,
    /// The same, for a mesh that Mitsuba's `to_world` reflects. Without normals it is then inside out.
    MitsubaReflected,
    /// Without normals it is flat.
    Pbrt,
}

const MOST_SEGMENTS: u64 = limits::CURVE_SEGMENTS as u64;

table! {
    ShapeDescription {
        kind ("type"): ShapeKind = |node| node.choice(&[
            ("sphere", ShapeKind::Sphere),
            ("quad", ShapeKind::Quad),
            ("disk", ShapeKind::Disk),
            ("cube", ShapeKind::Cube),
            ("cylinder", ShapeKind::Cylinder),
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
        triangles ("triangles"): InlineMesh = InlineMesh::read;
        shape_index ("shape_index"): u32 = |node| count(node, 0..=u32::MAX.into());
        attribute ("attribute"): String = |node| match node.text()? {
            name if name.starts_with("vertex_") || name.starts_with("face_") => Ok(name.to_owned()),
            _ => Err(node.expected("a name that starts with `vertex_` or `face_`")),
        };
        convention ("convention"): Convention = |node| node.choice(&[
            ("mitsuba", Convention::Mitsuba),
            ("mitsuba-reflected", Convention::MitsubaReflected),
            ("pbrt", Convention::Pbrt),
        ]);
        flip_normals ("flip_normals"): bool = Node::flag;
        flip_v ("flip_v"): bool = Node::flag;
        /// The ends of a cylinder's axis.
        p0 ("p0"): DVec3 = values::point;
        p1 ("p1"): DVec3 = values::point;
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

/// How a spot light fades from its inner angle to its outer one.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Falloff {
    /// The square of a ramp in the cosine, as in glTF.
    Square,
    /// A ramp in the angle, as in Mitsuba.
    Linear,
    /// The fourth power of a ramp in the cosine, as in pbrt-v3.
    Quartic,
    /// Its smooth step, as in pbrt-v4.
    Smoothstep,
}

/// How an environment's image covers the sphere.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum SkyMapping {
    /// By latitude and longitude, with the first and the last row on the poles.
    LatLong,
    /// The same, with those rows half a texel from the poles.
    LatLongCentered,
    /// Clarberg's octahedral map, which is square.
    EqualArea,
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
        /// Turns an environment or a spot light.
        matrix ("matrix"): DAffine3 = values::matrix;
        mapping ("mapping"): SkyMapping = |node| node.choice(&[
            ("lat-long", SkyMapping::LatLong),
            ("lat-long-centered", SkyMapping::LatLongCentered),
            ("equal-area", SkyMapping::EqualArea),
        ]);
        falloff ("falloff"): Falloff = |node| node.choice(&[
            ("square", Falloff::Square),
            ("linear", Falloff::Linear),
            ("quartic", Falloff::Quartic),
            ("smoothstep", Falloff::Smoothstep),
        ]);
        /// The image that a spot light projects.
        map ("map"): MapDescription = MapDescription::read;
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
        /// From the image's bottom to its top.
        fov ("fov"): f64 = |node| node.number(0.001..=179.0);
        /// Where the camera is and what it looks at, in the file's own coordinates.
        position ("position"): DVec3 = values::point;
        target ("target"): DVec3 = values::point;
        environment_rotation ("env_rotate"): f64 = |node| node.number(-360.0..=360.0);
        environment_shadows ("env_shadows"): bool = Node::flag;
        like ("like"): Viewer = |node| node.choice(&Viewer::NAMES);
        backdrop ("background"): Backdrop =
            |node| node.text()?.parse().map_err(|cause| node.error(cause));
        /// One of a glTF file's material variants.
        variant ("variant"): String = values::text;
        /// The lens of the camera that the stage adds.
        aperture_radius ("aperture_radius"): f64 = |node| node.number(0.0..=limits::MAGNITUDE);
        focus_distance ("focus_distance"): f64 = values::length;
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
