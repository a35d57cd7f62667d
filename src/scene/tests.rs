use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::base::{Asset, Node, Recorder};
use crate::import::tests::seeded;

impl Scene {
    pub fn from_description(description: &SceneDescription) -> Result<Self> {
        Self::new(description, crate::advice::automatic::select, &Recorder::default())
    }

    pub fn from_text(text: &str) -> Result<Self> {
        let root = Node::parse(text, &Asset::on_disk("scene.toml".as_ref()))?;
        Self::from_description(&SceneDescription::read(&root))
    }
}

const SCENE: &str = "
    camera = { type = 'perspective' , position = [ 0 , 1 , 5 ] , look_at = [ 0 , 0 , 0 ] , fov = 30 }
    render = { size = [ 4 , 4 ] , samples = 4 , max_bounces = 2 , background = 0.1 }
    materials.a = { diffuse = 'disney' , kd = 0.5 , specular = 'ggx' , alpha = 0.1 , uv_scale = 2 }
    materials.b = { specular = 'dielectric' , ior = 1.3 , absorption = 2 , opacity = 0.5 , sheen = 1 , uv_set = 0 }
    shapes = [
        { type = 'sphere' , radius = 1 , scale = 2 , translate = [ 1 , 0 , 0 ] , material = 'a' } ,
        { type = 'quad' , u = [ 1 , 0 , 0 ] , v = [ 0 , 1 , 0 ] , rotate = [ 0 , 9 , 0 ] , emission = 1 , sides = 'both' } ,
    ]
    lights = [ { type = 'point' , position = [ 0 , 3 , 0 ] } ,
        { type = 'spot' , position = [ 0 , 3 , 0 ] , look_at = [ 0 , 1 , 0 ] , outer_angle = 9 , inner_angle = 2 } , { type = 'environment' , rotate = 9 } ]";

const VALUES: [&str; 12] =
    ["0", "-1", "1e12", "1e-12", "1e-300", "1e300", "nan", "inf", "[]", "{}", "''", "true"];

proptest! {
    #![proptest_config(seeded(2000))]
    #[test]
    fn any_value_gives_a_located_error_or_a_finite_camera(changes in proptest::collection::vec((any::<Index>(), select(&VALUES[..])), 0..4)) {
        let mut words: Vec<_> = SCENE.split(' ').collect();
        let is_value = |at: &usize| words[*at].starts_with(|c: char| c.is_ascii_digit() || c == '\'');
        let places: Vec<_> = (0..words.len()).filter(is_value).collect();
        changes.iter().for_each(|(place, value)| words[*place.get(&places)] = value);
        match Scene::from_text(&words.join(" ")) {
            Ok(Scene { camera: c, .. }) => prop_assert!([c.position, c.right, c.up, c.forward].iter().all(|v| v.is_finite())),
            Err(error) => prop_assert!(!changes.is_empty() && error.to_string().starts_with("scene.toml:")),
        }
    }
}
