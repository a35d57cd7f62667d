//! As much of Vulkan as it takes to compile a compute shader. The library is loaded at run time.

use std::ffi::CStr;

use ash::khr::pipeline_executable_properties as statistics;
use ash::vk;

use super::spirv::ComputeShader;

/// Mesa's driver for AMD reports this. Other drivers count other things, in other units.
const THROUGHPUT: &CStr = c"Inverse Throughput";

/// Keeps the library loaded for as long as the instance lives.
struct VulkanInstance {
    handle: ash::Instance,
    _library: ash::Entry,
}

impl Drop for VulkanInstance {
    fn drop(&mut self) {
        // SAFETY: the only device made from it owns it, and has been destroyed by now.
        unsafe { self.handle.destroy_instance(None) };
    }
}

/// A device, with the layout of a shader that binds a storage buffer and a uniform buffer.
pub struct VulkanDevice {
    pub name: String,
    pub(super) handle: ash::Device,
    pub(super) set_layout: vk::DescriptorSetLayout,
    pub(super) layout: vk::PipelineLayout,
    instance: VulkanInstance,
}

pub fn failed(error: vk::Result) -> String {
    format!("Vulkan failed ({error})")
}

impl VulkanDevice {
    /// The first device that Mesa's driver for AMD offers.
    pub fn with_statistics() -> Result<Self, String> {
        let mut capture = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let extensions = [statistics::NAME.as_ptr()];
        let create = vk::DeviceCreateInfo::default().enabled_extension_names(&extensions);
        // SAFETY: the request borrows all that it points to, and enables the statistics.
        unsafe { Self::open("RADV", create.push_next(&mut capture)) }
    }

    /// The first device with `wanted` in its name, with one queue of the first family.
    ///
    /// # Safety
    ///
    /// `create` must be a valid request. Unless it enables the statistics of pipelines, the device
    /// must not be asked for [`Self::inverse_throughput`].
    pub(super) unsafe fn open(wanted: &str, create: vk::DeviceCreateInfo) -> Result<Self, String> {
        // SAFETY: loading runs the system's Vulkan loader, which is trusted as any library is.
        let library = unsafe { ash::Entry::load() }.map_err(|_| "Vulkan is not installed")?;
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let request = vk::InstanceCreateInfo::default().application_info(&application);
        // SAFETY: the request borrows all that it points to.
        let handle = unsafe { library.create_instance(&request, None) }.map_err(failed)?;
        let instance = VulkanInstance { handle, _library: library };

        // SAFETY: the instance is alive.
        let devices = unsafe { instance.handle.enumerate_physical_devices() }.map_err(failed)?;
        let named = devices.into_iter().map(|device| {
            // SAFETY: the device is this instance's.
            let properties = unsafe { instance.handle.get_physical_device_properties(device) };
            (device, properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into())
        });
        let (physical, name): (_, String) = { named }
            .find(|(_, name): &(_, String)| name.contains(wanted))
            .ok_or_else(|| format!("no Vulkan device is {wanted}'s"))?;

        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let create = create.queue_create_infos(&queues);
        // SAFETY: the caller vouches for the request, and every device has a first family.
        let handle =
            unsafe { instance.handle.create_device(physical, &create, None) }.map_err(failed)?;
        let (set_layout, layout) = Default::default();
        let mut device = Self { name, handle, set_layout, layout, instance };
        device.make_layouts().map_err(failed)?;
        Ok(device)
    }

    fn make_layouts(&mut self) -> Result<(), vk::Result> {
        let kinds =
            [(0, vk::DescriptorType::STORAGE_BUFFER), (1, vk::DescriptorType::UNIFORM_BUFFER)];
        let bindings = kinds.map(|(index, kind)| {
            let binding = vk::DescriptorSetLayoutBinding::default().binding(index);
            binding
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        });
        let request = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the request borrows all that it points to.
        self.set_layout = unsafe { self.handle.create_descriptor_set_layout(&request, None) }?;
        let sets = [self.set_layout];
        let request = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        // SAFETY: likewise, and the set's layout is this device's.
        self.layout = unsafe { self.handle.create_pipeline_layout(&request, None) }?;
        Ok(())
    }

    /// Lends out the pipeline of `shader`.
    pub(super) fn with_pipeline<R>(
        &self,
        shader: &ComputeShader,
        flags: vk::PipelineCreateFlags,
        work: impl FnOnce(vk::Pipeline) -> Result<R, vk::Result>,
    ) -> Result<R, vk::Result> {
        // SAFETY: a `ComputeShader` is valid and keeps to this device's layout, and each object is
        // destroyed once, after its last use.
        unsafe {
            let request = vk::ShaderModuleCreateInfo::default().code(shader.words());
            let module = self.handle.create_shader_module(&request, None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default().module(module).name(c"main");
            let request = vk::ComputePipelineCreateInfo::default()
                .stage(stage.stage(vk::ShaderStageFlags::COMPUTE))
                .layout(self.layout)
                .flags(flags);
            let made = self.handle.create_compute_pipelines(Default::default(), &[request], None);
            self.handle.destroy_shader_module(module, None);
            let pipeline = made.map_err(|(_, error)| error)?[0];
            let result = work(pipeline);
            self.handle.destroy_pipeline(pipeline, None);
            result
        }
    }

    /// The cycles that a wave of this shader takes up, by the compiler's model of its chip.
    pub fn inverse_throughput(&self, shader: &ComputeShader) -> Result<f64, String> {
        let extension = statistics::Device::new(&self.instance.handle, &self.handle);
        let found = self.with_pipeline(
            shader,
            vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR,
            |pipeline| {
                let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
                // SAFETY: the pipeline is alive, and was made to capture its statistics.
                let all = unsafe { extension.get_pipeline_executable_statistics(&executable) }?;
                let wanted = all.iter().find(|statistic| {
                    statistic.name_as_c_str() == Ok(THROUGHPUT)
                        && statistic.format == vk::PipelineExecutableStatisticFormatKHR::UINT64
                });
                // SAFETY: the format says which member of the union is set.
                Ok(wanted.map(|statistic| unsafe { statistic.value.u64 } as f64))
            },
        );
        found.map_err(failed)?.ok_or_else(|| format!("{} reports no throughput", self.name))
    }
}

impl Drop for VulkanDevice {
    fn drop(&mut self) {
        // SAFETY: no pipeline outlives its call, and a layout that was never made is null.
        unsafe {
            self.handle.destroy_pipeline_layout(self.layout, None);
            self.handle.destroy_descriptor_set_layout(self.set_layout, None);
            self.handle.destroy_device(None);
        }
    }
}
