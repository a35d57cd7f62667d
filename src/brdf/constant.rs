//! The named numbers of a user's formula or shader.

#[derive(Clone)]
pub struct Constant {
    pub name: String,
    pub value: f64,
}
