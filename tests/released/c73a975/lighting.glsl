// A textbook specular term: GGX, separable Smith masking and Schlick's Fresnel.
const float PI = 3.14159265;

float distribution(float NdotH, float width) {
    float w2 = width * width;
    float q = NdotH * NdotH * (w2 - 1.0) + 1.0;
    return w2 / (PI * q * q);
}

float masking(float cosine, float width) {
    float w2 = width * width;
    return 2.0 * cosine / (cosine + sqrt(w2 + (1.0 - w2) * cosine * cosine));
}

vec3 specular(vec3 N, vec3 V, vec3 L, vec3 f0, float roughness) {
    float width = roughness * roughness;
    vec3 H = normalize(V + L);
    float NdotL = max(dot(N, L), 1e-4);
    float NdotV = max(dot(N, V), 1e-4);
    vec3 F = f0 + (1.0 - f0) * pow(1.0 - clamp(dot(V, H), 0.0, 1.0), 5.0);
    float G = masking(NdotL, width) * masking(NdotV, width);
    return F * distribution(max(dot(N, H), 0.0), width) * G / (4.0 * NdotL * NdotV);
}
