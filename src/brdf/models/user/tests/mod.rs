mod formula;
mod shader;
