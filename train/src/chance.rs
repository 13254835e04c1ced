//! The random choices that training makes.

use tbcforge::unstable::Random;

pub trait Chance {
    fn chance(&mut self, probability: f64) -> bool;
    fn between(&mut self, low: f64, high: f64) -> f64;

    /// A number between `-limit` and `limit`.
    fn within(&mut self, limit: f64) -> f64 {
        self.between(-limit, limit)
    }

    /// A number between `low` and `high`, with every octave as likely as any other.
    fn scale_between(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// Usually a number between `low` and `high`, and otherwise zero.
    fn sometimes(&mut self, low: f64, high: f64) -> f32 {
        if self.chance(0.6) { self.between(low, high) as f32 } else { 0.0 }
    }

    /// A normally distributed number, by the Box-Muller method.
    fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.between(0.0, 1.0)).ln()).sqrt();
        radius * self.within(std::f64::consts::PI).cos()
    }
}

impl Chance for Random {
    fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }
}
