<scene version="3.0.0">
    <default name="lamp" value="12"/>
    <default name="roughness" value="0.2"/>
    <integrator type="path">
        <integer name="max_depth" value="4"/>
    </integrator>
    <sensor type="perspective">
        <float name="fov" value="40"/>
        <transform name="to_world">
            <lookat origin="0, 1.5, 5" target="0, 0, 0" up="0, 1, 0"/>
        </transform>
        <sampler type="independent">
            <integer name="sample_count" value="16"/>
        </sampler>
        <film type="hdrfilm">
            <integer name="width" value="48"/>
            <integer name="height" value="36"/>
            <rfilter type="box"/>
        </film>
    </sensor>
    <emitter type="constant">
        <rgb name="radiance" value="0.2, 0.25, 0.35"/>
    </emitter>
    <shape type="sphere">
        <point name="center" x="3" y="4" z="3"/>
        <emitter type="area">
            <rgb name="radiance" value="$lamp"/>
        </emitter>
    </shape>
    <shape type="sphere">
        <bsdf type="roughconductor">
            <string name="distribution" value="ggx"/>
            <float name="alpha" value="$roughness"/>
            <rgb name="specular_reflectance" value="0.9, 0.6, 0.3"/>
        </bsdf>
    </shape>
    <shape type="rectangle">
        <transform name="to_world">
            <scale value="6"/>
            <rotate x="1" angle="-90"/>
            <translate y="-1"/>
        </transform>
        <bsdf type="diffuse">
            <rgb name="reflectance" value="0.5"/>
        </bsdf>
    </shape>
</scene>
