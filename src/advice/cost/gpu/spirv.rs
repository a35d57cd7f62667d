//! An exported function inside a compute shader, as a driver takes it.

use naga::valid::{Capabilities, ValidationFlags, Validator};

/// Shades with `call` under directional lights, each of its own colour. Each pixel has its own
/// directions and material, so the compiler can fold nothing away.
pub fn lighting_pass(source: &str, call: &str, lights: usize) -> String {
    let light = |index| {
        format!(
            "{{ let L = lights[{index}][0].xyz;
            sum += {call} * (lights[{index}][1].xyz * max(dot(N, L), 0.0)); }}\n"
        )
    };
    let each: String = (0..lights).map(light).collect();
    format!(
        "{source}
        @group(0) @binding(0) var<storage, read_write> pixels: array<array<vec4f, 4>>;
        @group(0) @binding(1) var<uniform> lights: array<array<vec4f, 2>, {lights}>;
        @compute @workgroup_size(64)
        fn main(@builtin(local_invocation_index) index: u32) {{
            let pixel = pixels[index];
            let N = pixel[0].xyz; let alpha_g = pixel[0].w;
            let V = pixel[1].xyz; let n = pixel[1].w;
            let T = pixel[2].xyz;
            let f0 = pixel[3].xyz;
            var sum = vec3f(0.0);
            {each}
            pixels[index][0] = vec4f(sum, 0.0);
        }}"
    )
}

/// WGSL to SPIR-V.
pub fn compile(source: &str) -> Result<Vec<u32>, String> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| error.to_string())?;
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::SHADER_FLOAT16);
    let info = validator.validate(&module).map_err(|error| error.to_string())?;
    let options = naga::back::spv::Options::default();
    naga::back::spv::write_vec(&module, &info, &options, None).map_err(|error| error.to_string())
}
