//! A small neural network: two hidden layers of rectified linear units.

use super::vectors::{greater, lanes, lesser};

pub struct Perceptron<const INPUTS: usize, const HIDDEN: usize, const OUTPUTS: usize> {
    /// The least and the greatest of each input in training. An input beyond is taken as these.
    bounds: [[f32; INPUTS]; 2],
    first: Layer<INPUTS, HIDDEN>,
    second: Layer<HIDDEN, HIDDEN>,
    last: Layer<HIDDEN, OUTPUTS>,
}

/// Aligned, so that no vector of weights lies across two cache lines.
#[repr(C, align(64))]
struct Layer<const INPUTS: usize, const OUTPUTS: usize> {
    weights: [[f32; OUTPUTS]; INPUTS],
    biases: [f32; OUTPUTS],
}

impl<const INPUTS: usize, const HIDDEN: usize, const OUTPUTS: usize>
    Perceptron<INPUTS, HIDDEN, OUTPUTS>
{
    /// From little-endian `f32`, in the order of the fields. Numbers that are missing are 0, so that
    /// a network whose shape has changed can still be built, and then trained.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let mut numbers = bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four));
        let mut next = || numbers.next().unwrap_or_default();
        Self {
            bounds: [(); 2].map(|()| lanes(|_| next())),
            first: Layer::read(&mut next),
            second: Layer::read(&mut next),
            last: Layer::read(&mut next),
        }
    }

    #[inline(always)]
    pub fn apply(&self, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        self.later_layers(&self.first_layer(inputs))
    }

    /// The two halves of `apply`. The weights of each fit in the processor's fastest cache, where
    /// those of both may not. So a run of inputs is quicker through one half, and then the other.
    #[inline(always)]
    pub fn first_layer(&self, inputs: &[f32; INPUTS]) -> [f32; HIDDEN] {
        let [low, high] = &self.bounds;
        let known = lanes(|input| lesser(greater(inputs[input], low[input]), high[input]));
        rectified(self.first.apply(&known))
    }

    #[inline(always)]
    pub fn later_layers(&self, first: &[f32; HIDDEN]) -> [f32; OUTPUTS] {
        self.last.apply(&rectified(self.second.apply(first)))
    }
}

impl<const INPUTS: usize, const OUTPUTS: usize> Layer<INPUTS, OUTPUTS> {
    fn read(next: &mut impl FnMut() -> f32) -> Self {
        Self { weights: std::array::from_fn(|_| lanes(|_| next())), biases: lanes(|_| next()) }
    }

    #[inline(always)]
    fn apply(&self, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        let mut sums = self.biases;
        for (input, weights) in inputs.iter().zip(&self.weights) {
            sums = lanes(|output| sums[output] + input * weights[output]);
        }
        sums
    }
}

#[inline(always)]
fn rectified<const N: usize>(values: [f32; N]) -> [f32; N] {
    lanes(|unit| greater(values[unit], 0.0))
}
