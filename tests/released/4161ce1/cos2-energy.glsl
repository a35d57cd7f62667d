// cos2-energy: f0 (0.111/n + 0.238 (0.481 + n)) * max(0, 1 + n (R.V - 1)/2)^2
// N, V and L are unit vectors: the normal, to the viewer and to the light.
// Multiply the result by the light's colour and by dot(N, L).
// Written by glossmeter 0.1.0.
vec3 brdf_cos2_energy(vec3 N, vec3 V, vec3 L, vec3 f0, float n) {
    // The same for every light: these can move to the CPU.
    float k1 = n * 0.5;
    float k2 = 0.111 / n + 0.238 * (0.481 + n);
    // For each light.
    float NdotL = dot(N, L);
    float NdotV = dot(N, V);
    vec3 R_minus_V = reflect(-L, N) - V;
    float one_minus_RdotV = 0.5 * dot(R_minus_V, R_minus_V);
    if (NdotL <= 0.0 || NdotV <= 0.0) { return vec3(0.0); }
    float t1 = max(1.0 - k1 * one_minus_RdotV, 0.0);
    float t2 = k2 * (one_minus_RdotV < 1.0 ? t1 * t1 : 0.0);
    return vec3(f0.r * t2, f0.g * t2, f0.b * t2);
}
