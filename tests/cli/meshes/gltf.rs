use std::f32::consts::PI;

use base64::Engine;
use meshoptimizer_rs::codec;
use predicates::str::contains;
use serde_json::{Value, json};

use super::model::{GltfSquare, assert_near, under_white_sky};
use super::{assert_close, quarters, render, view};
use crate::workspace::Workspace;

/// White and Lambertian, with these further keys.
fn matte(mut material: Value) -> GltfSquare {
    material["pbrMetallicRoughness"]["metallicFactor"] = 0.into();
    material["extensions"]["KHR_materials_specular"] = json!({"specularFactor": 0});
    GltfSquare::new(material)
}

#[test]
fn white_stays_white_between_the_ends_of_metal_and_of_specular() {
    let space = Workspace::new();
    let faint = json!({"KHR_materials_specular": {"specularFactor": 0.01}, "KHR_materials_ior": {"ior": 3}});
    for (metallic, extensions) in [(0.5, json!({})), (0.0, faint)] {
        let pbr = json!({"metallicFactor": metallic, "roughnessFactor": 0.2});
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}))
            .save(&space);
        assert_near(under_white_sky(&space, "file = 'm.gltf'").0, [1.0; 3], 0.01);
    }
}

#[test]
fn a_back_is_seen_and_emits_only_if_the_material_is_double_sided() {
    let (space, mut square) = (Workspace::new(), GltfSquare::lamp());
    square.0["materials"][0]["emissiveFactor"] = json!([0.25, 0.5, 0]);
    square.0["nodes"][0]["rotation"] = json!([0, 1, 0, 0]);
    assert_eq!(under_white_sky(square.save(&space), "file = 'm.gltf'").0, [1.0; 3]);
    square.0["materials"][0]["doubleSided"] = true.into();
    assert_eq!(under_white_sky(square.save(&space), "file = 'm.gltf'").0, [0.25, 0.5, 0.0]);
}

#[test]
fn joints_morph_weights_instances_and_visibility_place_the_mesh() {
    // The bind matrix moves it left by 2, the joint up by 2, and their parent shrinks all that.
    let mut skinned = GltfSquare::lamp();
    skinned.attribute("JOINTS_0", [[1., 0., 0., 0.]; 4]);
    skinned.attribute("WEIGHTS_0", [[1., 0., 0., 0.]; 4]);
    let binds =
        [0.0, -2.0].map(|x| glam::Mat4::from_translation([x, 0., 0.].into()).to_cols_array());
    skinned.0["skins"] =
        json!([{"joints": [0, 2], "inverseBindMatrices": skinned.accessor(&binds)}]);
    skinned.0["nodes"] = json!([
        {"children": [1, 2], "scale": [0.3, 0.3, 0.3]},
        {"mesh": 0, "skin": 0, "translation": [50, 0, 0]},
        {"translation": [0, 2, 0]},
    ]);
    assert_eq!(skinned.coverage(), "#...");

    let mut morphed = GltfSquare::lamp();
    let [right, down] = [[2., 0., 0.], [0., -1., 0.]].map(|by| morphed.accessor(&[by; 4]));
    morphed.primitive()["targets"] = json!([{"POSITION": right}, {"POSITION": down}]);
    morphed.0["meshes"][0]["weights"] = json!([0.5, 0]);
    assert_eq!(morphed.coverage(), ".#.#");
    morphed.0["nodes"][0]["weights"] = json!([-0.5, 1]);
    assert_eq!(morphed.coverage(), "..#.");

    let mut copied = GltfSquare::lamp();
    let places = copied.accessor(&[[-1., 1., 0.], [1., -1., 0.]]);
    copied.0["nodes"] = json!([
        {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}},
        {"children": [2], "extensions": {"KHR_node_visibility": {"visible": false}}},
        {"mesh": 0},
    ]);
    assert_eq!(copied.coverage(), "#..#");
}

#[test]
fn an_integer_may_have_a_decimal_point_but_no_fraction() {
    let mut square = GltfSquare::lamp();
    square.primitive()["mode"] = 6.0.into();
    square.0["accessors"][0]["count"] = 4.0.into();
    assert_eq!(square.coverage(), "####");
    square.0["accessors"][0]["count"] = 4.5.into();
    let space = Workspace::new();
    square.save(&space).run("render m.gltf -o m.png").code(2).stderr(contains("`4.5`"));
}

#[test]
fn a_mask_cuts_by_alpha_and_a_blend_lets_its_share_through() {
    let space = Workspace::new();
    let texels = [255, 90, 60, 0].map(|alpha| [255, 255, 255, alpha]).concat();
    image::RgbaImage::from_raw(2, 2, texels).unwrap().save(space.path("map.png")).unwrap();
    let pbr = json!({"baseColorTexture": {"index": 0}});
    let lit = |mode| {
        let material = json!({"alphaMode": mode, "alphaCutoff": 0.3, "pbrMetallicRoughness": pbr});
        matte(material).quarters(&space).0
    };
    assert_close(&lit("OPAQUE"), [[1.0 / PI; 3]; 4]);
    assert_close(&lit("MASK"), [1.0 / PI, 1.0 / PI, 0.0, 0.0].map(|value| [value; 3]));

    let pbr = json!({"baseColorFactor": [0, 0, 0, 0.25]});
    matte(json!({"alphaMode": "BLEND", "pbrMetallicRoughness": pbr})).save(&space);
    assert_near(under_white_sky(&space, "file = 'm.gltf'").0, [0.75; 3], 0.03);
}

#[test]
fn unlit_shows_its_factor_times_its_vertex_colours_and_its_map_on_any_set() {
    let space = Workspace::new();
    quarters(&space, "map.png", [[255; 3], [0; 3], [0; 3], [0; 3]]);
    let pbr =
        json!({"baseColorFactor": [1, 0.5, 1, 1], "baseColorTexture": {"index": 0, "texCoord": 3}});
    let extensions = json!({"KHR_materials_unlit": {}});
    let mut square =
        GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    square.0["extensionsRequired"] = json!(["KHR_materials_unlit"]);
    square.attribute("TEXCOORD_3", [[1., 0.], [0., 0.], [0., 1.], [1., 1.]]);
    square.attribute("COLOR_0", [[1., 1., 0.25]; 4]);
    let (pixels, warnings) = square.quarters(&space);
    assert_close(&pixels, [[0.0; 3], [0.0; 3], [0.0; 3], [1.0, 0.5, 0.25]]);
    assert_eq!(warnings, "");
}

#[test]
fn the_gamma_that_a_texture_states_counts_for_nothing() {
    let space = Workspace::new();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_source_gamma(png::ScaledFloat::new(0.2));
    encoder.write_header().unwrap().write_image_data(&[132]).unwrap();
    let square = matte(json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}));
    let (pixels, warnings) = square.quarters(space.write("map.png", bytes));
    assert_close(&pixels, [[0.2307 / PI; 3]; 4]);
    assert_eq!(warnings, "");
}

#[test]
fn a_normal_map_leans_right_and_up_with_the_files_tangents_or_without() {
    let space = Workspace::new();
    // These lean 0.6 to the right, to the left, up and down.
    quarters(&space, "map.png", [[204, 128, 230], [51, 128, 230], [128, 204, 230], [128, 51, 230]]);
    let mut square = matte(json!({"normalTexture": {"index": 0}}));
    let scene = view("shapes = [{ type = 'mesh', file = 'm.gltf' }]");
    let scene = scene.replace("toward = [0, 0, 1]", "toward = [0.48, 0.36, 0.8]");
    let check = |square: &GltfSquare, cosines: [f32; 4]| {
        for (pixel, cosine) in render(square.save(&space), &scene).0.into_iter().zip(cosines) {
            assert_near(pixel.map(|value| value * PI), [cosine; 3], 0.1);
        }
    };
    check(&square, [0.928, 0.352, 0.856, 0.424]);
    square.attribute("NORMAL", [[0., 0., 1.]; 4]);
    square.attribute("TANGENT", [[-1., 0., 0., -1.]; 4]);
    check(&square, [0.352, 0.928, 0.856, 0.424]);
}

#[test]
fn a_volume_absorbs_by_the_files_lengths_at_any_scale() {
    let space = Workspace::new();
    let mut slab = GltfSquare::new(json!({
        "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0},
        "extensions": {
            "KHR_materials_transmission": {"transmissionFactor": 1},
            "KHR_materials_volume": {"thicknessFactor": 1, "attenuationDistance": 0.5, "attenuationColor": [1, 0.5, 0.25]},
        },
    }));
    slab.push("nodes", json!({"mesh": 0, "translation": [0, 0, -1], "rotation": [0, 1, 0, 0]}));
    // Each face reflects 0.04, and light bounces between them.
    let slab_of = |t: f32| 0.04 + 0.96 * 0.96 * t * (1.0 + 0.04 * t) / (1.0 - (0.04 * t).powi(2));
    for scale in [1.0, 7.0] {
        let found =
            under_white_sky(slab.save(&space), &format!("file = 'm.gltf', scale = {scale}"));
        assert_near(found.0, [1.0, 0.25, 0.0625].map(slab_of), 0.01);
    }
}

#[test]
fn specular_glossiness_and_variants_choose_the_material() {
    let space = Workspace::new();
    let glossy = json!({"diffuseFactor": [0, 0, 0, 1], "specularFactor": [0.8, 0.4, 0.2], "glossinessFactor": 0.75});
    let mut square =
        GltfSquare::new(json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}}));
    // Seen and lit along the normal, GGX is f0 / (4π alpha⁴).
    let peak = [0.8, 0.4, 0.2].map(|f0| f0 / (4.0 * PI * 0.25_f32.powi(4)));
    assert_close(&square.quarters(&space).0, [peak; 4]);

    square.push("materials", GltfSquare::lamp().0["materials"][0].take());
    square.0["extensions"]["KHR_materials_variants"] =
        json!({"variants": [{"name": "a"}, {"name": "Lit"}]});
    square.primitive()["extensions"]["KHR_materials_variants"] =
        json!({"mappings": [{"material": 1, "variants": [1]}]});
    assert_eq!(
        under_white_sky(square.save(&space), "file = 'm.gltf', variant = 'Lit'").0,
        [1.0; 3]
    );
    space
        .run("render m.gltf -o m.png --variant lid")
        .code(2)
        .stderr(contains("did you mean `Lit`"));
}

#[test]
fn a_specular_colour_is_held_to_1_after_its_texture() {
    let space = Workspace::new();
    quarters(&space, "map.png", [[0; 3], [137; 3], [188; 3], [255; 3]]);
    let specular =
        json!({"specularColorFactor": [40, 40, 40], "specularColorTexture": {"index": 0}});
    let pbr = json!({"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0});
    let extensions = json!({"KHR_materials_specular": specular});
    let square = GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    // Seen and lit along the normal, GGX of roughness 1 is F / 4π.
    let peak = |texel: f32| [(0.04 * 40.0 * texel).min(1.0) / (4.0 * PI); 3];
    assert_close(&square.quarters(&space).0, [0.0, 0.25016, 0.50289, 1.0].map(peak));
}

#[test]
fn the_image_of_an_extension_is_used_unless_it_is_absent() {
    let space = Workspace::new();
    quarters(&space, "map.png", [[255, 0, 0]; 4]);
    let mut square = matte(json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}));
    let source = square.push("images", json!({"uri": "better.png"}));
    square.0["textures"][0]["extensions"] = json!({"KHR_texture_basisu": {"source": source}});
    square.0["extensionsUsed"] = json!(["KHR_texture_basisu"]);
    assert_close(&square.quarters(&space).0, [[1.0 / PI, 0.0, 0.0]; 4]);
    quarters(&space, "better.png", [[0, 255, 0]; 4]);
    let (pixels, warnings) = square.quarters(&space);
    assert_close(&pixels, [[0.0, 1.0 / PI, 0.0]; 4]);
    assert_eq!(warnings, "");
}

#[test]
fn points_and_lines_are_drawn_in_their_colour() {
    let space = Workspace::new();
    let mut square = matte(json!({"pbrMetallicRoughness": {"baseColorFactor": [1, 0.5, 0, 1]}}));
    // The corners lie on the pixels' centres, and the sides pass them as the square is moved.
    square.0["nodes"][0]["scale"] = json!([0.5, 0.5, 0.5]);
    for (mode, [x, y], expected) in [
        (0, [0.0, 0.0], [1.0, 1.0, 1.0, 1.0]),
        (0, [0.5, 0.0], [0.0, 0.0, 0.0, 0.0]),
        (1, [0.5, 0.0], [0.0, 1.0, 0.0, 1.0]),
        (1, [0.0, 0.5], [0.0, 0.0, 0.0, 0.0]),
        (3, [0.0, 0.5], [0.0, 1.0, 0.0, 0.0]),
        (2, [0.0, 0.5], [1.0, 1.0, 0.0, 0.0]),
    ] {
        square.primitive()["mode"] = mode.into();
        square.0["nodes"][0]["translation"] = json!([x + 1e-4, y + 2e-4, 0]);
        let (pixels, warnings) = square.quarters(&space);
        assert_close(&pixels, expected.map(|seen| [seen, 0.5 * seen, 0.0]));
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_thin_film_has_the_colour_of_its_mapped_thickness() {
    let space = Workspace::new();
    // Green gives the thickness, and red the share that the film covers.
    quarters(&space, "map.png", [[255, 255, 0], [255, 0, 0], [0, 255, 0], [51, 255, 0]]);
    let film = json!({
        "iridescenceFactor": 1, "iridescenceThicknessMinimum": 0,
        "iridescenceTexture": {"index": 0}, "iridescenceThicknessTexture": {"index": 0},
    });
    let pbr = json!({"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0});
    let extensions = json!({"KHR_materials_iridescence": film});
    let square = GltfSquare::new(json!({"pbrMetallicRoughness": pbr, "extensions": extensions}));
    // The first is what the extension's formulas give for 400 nm at an index of 1.3.
    let expected = [[0.0075, 0.0384, 0.016], [0.04; 3], [0.04; 3], [0.0335, 0.0397, 0.0352]];
    // Seen and lit along the normal, GGX of roughness 1 is F / 4π.
    for (pixel, fresnel) in square.quarters(&space).0.into_iter().zip(expected) {
        assert_near(pixel.map(|value| value * 4.0 * PI), fresnel, 0.003);
    }
}

/// The left half of the square in the colour 255, 51, 0, as Google's encoder gives it.
const DRACO: &str = "RFJBQ08CAgEBAAAABAIBAgAAAR//ARH/ARECAAAA/wAAAQICAwEAAQEACQMAAQIBAQEBAmdZNVUF/49VBQS7\
    yI2AAAAAAP8AAAABAQEADwMBIC8BIAMA8IP4/wMAAOD/BwAAAAAAAAAA/z8AAAAAgL8AAIC/AAAAAAAAAEAO";

#[test]
fn draco_and_meshopt_are_decoded_and_their_damage_is_named() {
    let (space, mut square) = (Workspace::new(), matte(json!({})));
    let bytes = base64::engine::general_purpose::STANDARD.decode(DRACO).unwrap();
    let colours = json!({"componentType": 5121, "normalized": true, "type": "VEC3", "count": 4});
    let (colours, view) = (square.push("accessors", colours), square.buffer_view(&bytes));
    let stream = json!({"bufferView": view, "attributes": {"COLOR_0": 0, "POSITION": 1}});
    square.primitive()["attributes"] = json!({"POSITION": 0, "COLOR_0": colours});
    square.primitive()["extensions"]["KHR_draco_mesh_compression"] = stream;
    let orange = [1.0 / PI, 0.2 / PI, 0.0];
    assert_close(&square.quarters(&space).0, [orange, [0.0; 3], orange, [0.0; 3]]);
    square.0["bufferViews"][view]["byteLength"] = 40.into();
    square.save(&space).run("render m.gltf -o m.png").code(2).stderr(contains("Draco data cannot"));

    let mut square = GltfSquare::lamp();
    let top = [[-1.0_f32, 0., 0.], [1., 0., 0.], [1., 1., 0.], [-1., 1., 0.]];
    let raw: Vec<_> = top.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
    let bytes =
        codec::encode_vertex_buffer(&raw, 4, 12, Default::default(), &mut Default::default());
    let bytes = bytes.unwrap();
    let packed = json!({"buffer": square.buffer_view(&bytes), "byteLength": bytes.len(), "byteStride": 12, "count": 4, "mode": "ATTRIBUTES"});
    square.0["bufferViews"][0]["extensions"]["EXT_meshopt_compression"] = packed;
    square.0["buffers"][0] =
        json!({"uri": "absent.bin", "extensions": {"EXT_meshopt_compression": {"fallback": true}}});
    assert_eq!(square.coverage(), "##..");
    square.0["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["byteLength"] = 9.into();
    square
        .save(&space)
        .run("render m.gltf -o m.png")
        .code(2)
        .stderr(contains("meshopt data cannot"));
}

#[test]
fn what_changes_only_the_look_is_a_warning_and_the_rest_is_refused() {
    let space = Workspace::new();
    let sound = GltfSquare::new(json!({})).quarters(&space).0;
    for (pointer, value, warning) in [
        (
            "/materials/0",
            json!({"pbrMetallicRoughness": {"roughnessFactor": null}}),
            "`roughnessFactor` of material 0 is `null`",
        ),
        (
            "/materials/0",
            json!({"pbrMetallicRoughness": {"metallicFactor": 7}}),
            "clamped to between 0 and 1",
        ),
        ("/nodes/0", json!({"mesh": 0, "children": null}), "`children` is null"),
    ] {
        let mut square = GltfSquare::new(json!({}));
        *square.0.pointer_mut(pointer).unwrap() = value;
        let (pixels, warnings) = square.quarters(&space);
        assert!(pixels == sound && warnings.contains(warning), "{warnings}");
    }
    let mut square = GltfSquare::new(json!({}));
    square.0["extensionsUsed"] = json!(["KHR_materials_dispersion"]);
    assert!(square.quarters(&space).1.contains("not rendered: `KHR_materials_dispersion`"));

    space.write("m.bin", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 48\n");
    for (key, value, message) in [
        ("asset", json!({"version": "2.1", "minVersion": "2.1"}), "needs glTF 2.1"),
        ("buffers", json!([{"uri": "m.bin"}]), "m.bin: this is a Git LFS pointer"),
    ] {
        let mut square = GltfSquare::new(json!({}));
        square.0[key] = value;
        square.save(&space).run("render m.gltf -o m.png").code(2).stderr(contains(message));
    }
}
