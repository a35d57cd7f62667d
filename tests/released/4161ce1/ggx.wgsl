// ggx: F.D.G1(L).G1(V) / (4 N.L N.V)
// For alpha_g = 0.04.
// N, V and L are unit vectors: the normal, to the viewer and to the light.
// Multiply the result by the light's colour and by dot(N, L).
// Written by glossmeter 0.1.0.
fn brdf_ggx(N: vec3f, V: vec3f, L: vec3f, f0: vec3f) -> vec3f {
    // The same for every light: these can move to the CPU.
    let k1 = 1.0 - f0.r;
    let k2 = 1.0 - f0.g;
    let k3 = 1.0 - f0.b;
    // For each light.
    let NdotL = dot(N, L);
    let NdotV = dot(N, V);
    let H = normalize(V + L);
    let NdotH = dot(N, H);
    let VdotH = min(dot(V, H), 1.0);
    let NxH = cross(N, H);
    let sin2_H = dot(NxH, NxH);
    let sin2_L = max(1.0 - NdotL * NdotL, 0.0);
    let sin2_V = max(1.0 - NdotV * NdotV, 0.0);
    if (NdotL <= 0.0 || NdotV <= 0.0) { return vec3f(0.0); }
    let t1 = NdotV + sqrt(NdotV * NdotV + 0.0016 * sin2_V);
    let t2 = NdotL + sqrt(NdotL * NdotL + 0.0016 * sin2_L);
    let t3 = 1.0 - VdotH;
    let t4 = t3 * t3;
    let t5 = t4 * t4 * t3;
    let t6 = 0.04 * NdotH;
    let t7 = 0.04 / (sin2_H + t6 * t6);
    let t8 = t7 * t7 * 0.31830987 / (t1 * t2);
    return vec3f((f0.r + k1 * t5) * t8, (f0.g + k2 * t5) * t8, (f0.b + k3 * t5) * t8);
}
