//! What a model's exported shader costs on a GPU: estimated from its graph, or by a real compiler.
//!
//! The unit is a cycle of one SIMD of AMD's RDNA 2, for a wave of 64 pixels.

mod count;
mod spirv;
#[cfg(test)]
mod tests;
mod vulkan;

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};
use crate::brdf::Model;
use crate::export::vector_graph::Frequency;
use crate::export::{ExportedShader, Language};
use vulkan::VulkanDevice;

pub const ESTIMATE_SOURCE: &str = "estimated from the shader's operations, for AMD RDNA 2";

/// A model must save this share of another's cycles to count as cheaper.
const MARGIN: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GpuCost {
    /// To evaluate the model for one more light, weight it by the light's colour and N·L, and add it.
    pub per_light: f64,
    /// For what all the lights share. f0, the roughness and n count as textured.
    pub per_pixel: f64,
}

impl GpuCost {
    /// For a pixel with so many lights.
    pub fn total(&self, lights: u32) -> f64 {
        self.per_pixel + f64::from(lights) * self.per_light
    }

    pub fn is_cheaper_than(&self, other: &Self, lights: u32) -> bool {
        self.total(lights) < (1.0 - MARGIN) * other.total(lights)
    }
}

/// The same on every machine. `None` for a model that has no shader.
pub fn estimate(model: &Model) -> Option<GpuCost> {
    let (graph, result) = ExportedShader::of_model(model.clone()).graph(false).ok()?;
    Some(GpuCost {
        per_light: count::cycles(&graph, result, Frequency::Light..=Frequency::Light),
        per_pixel: count::cycles(&graph, result, Frequency::Material..=Frequency::Pixel),
    })
}

/// A Vulkan driver that reports the throughput of what it compiles.
pub struct GpuCompiler(VulkanDevice);

impl GpuCompiler {
    pub fn open() -> Result<Self> {
        VulkanDevice::with_statistics().map(Self).map_err(|cause| {
            Error::new(format!(
                "no GPU compiler to ask: {cause}. Mesa's Vulkan driver for AMD serves without a GPU \
                 (on Debian, install mesa-vulkan-drivers). Leave out --gpu for estimates"
            ))
        })
    }

    /// The driver's name for its device.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Compiles the model under two numbers of lights, and draws a line through the two costs.
    pub fn cost(&self, model: &Model) -> Result<Option<GpuCost>> {
        // With fewer, the loads of the pixel's inputs would set a cheap model's throughput.
        const FEW: usize = 4;
        let shader = ExportedShader::of_model(model.clone());
        let Ok((source, call)) = shader.source_and_call(Language::Wgsl) else { return Ok(None) };
        let cycles = |lights| {
            let code = spirv::compile(&spirv::lighting_pass(&source, &call, lights));
            code.and_then(|code| self.0.inverse_throughput(&code))
                .map_err(|cause| Error::new(format!("cannot compile `{}`: {cause}", model.name())))
        };
        let (few, twice) = (cycles(FEW)?, cycles(2 * FEW)?);
        Ok(Some(GpuCost {
            per_light: (twice - few) / FEW as f64,
            per_pixel: (2.0 * few - twice).max(0.0),
        }))
    }
}
