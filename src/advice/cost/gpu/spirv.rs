//! An exported function inside a compute shader, as a driver takes it.

use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{AddressSpace, ShaderStage};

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

/// Valid SPIR-V with a compute shader called `main`. It binds no more than a storage buffer at 0 and
/// a uniform buffer at 1, both in the first set. A driver may do anything when given other code.
pub struct ComputeShader(Vec<u32>);

impl ComputeShader {
    /// # Safety
    ///
    /// `words` must be all that this type stands for.
    #[cfg(test)]
    pub unsafe fn from_words(words: Vec<u32>) -> Self {
        Self(words)
    }

    pub fn words(&self) -> &[u32] {
        &self.0
    }
}

/// WGSL to SPIR-V.
pub fn compile(source: &str) -> Result<ComputeShader, String> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| error.to_string())?;
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::SHADER_FLOAT16);
    let info = validator.validate(&module).map_err(|error| error.to_string())?;
    check_interface(&module)?;
    let words = naga::back::spv::write_vec(&module, &info, &Default::default(), None);
    words.map(ComputeShader).map_err(|error| error.to_string())
}

fn check_interface(module: &naga::Module) -> Result<(), &'static str> {
    let is_main =
        |entry: &naga::EntryPoint| entry.name == "main" && entry.stage == ShaderStage::Compute;
    if !module.entry_points.iter().any(is_main) {
        return Err("there is no compute shader called `main`");
    }
    for (_, variable) in module.global_variables.iter() {
        match (variable.binding.map(|place| (place.group, place.binding)), variable.space) {
            (None, _)
            | (Some((0, 0)), AddressSpace::Storage { .. })
            | (Some((0, 1)), AddressSpace::Uniform) => {}
            _ => return Err("the shader binds what the pipeline's layout lacks"),
        }
    }
    Ok(())
}
