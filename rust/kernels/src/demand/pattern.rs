//! Unimodal or multi-modal order-line sizes (Veldhuizen 2017, section 4.4).

use super::sizes::SizeLaw;
use crate::outcome::{Result, require};

#[derive(Clone, Copy)]
pub struct Scheme {
    depth: usize,
    threshold: f64,
}

impl Default for Scheme {
    fn default() -> Self {
        Self { depth: 5, threshold: 0.5 }
    }
}

pub struct Pattern {
    /// The most frequent sizes, filled up with unsold ones.
    pub top_sizes: Vec<usize>,
    /// The share of steps between neighbours in `top_sizes` that are larger than 1.
    pub score: f64,
    pub multimodal: bool,
}

impl Scheme {
    pub fn new(depth: i64, threshold: f64) -> Result<Self> {
        require!((2..=100).contains(&depth), "depth must be from 2 to 100, got {depth}");
        require!(
            (0.0..=1.0).contains(&threshold),
            "threshold must be from 0 to 1, got {threshold}"
        );
        Ok(Self { depth: depth as usize, threshold })
    }

    pub fn classify(&self, sizes: &SizeLaw) -> Pattern {
        let mut ranked = sizes.terms().to_vec();
        // The sort is stable, so ties go to the smaller size.
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let sold = ranked.iter().map(|&(size, _)| size);
        let unsold = (1..).filter(|size| sold.clone().all(|sold_size| sold_size != *size));
        let top_sizes: Vec<usize> = sold.clone().chain(unsold).take(self.depth).collect();
        let jumps = top_sizes.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) > 1).count();
        let score = jumps as f64 / (self.depth - 1) as f64;
        Pattern { top_sizes, score, multimodal: score >= self.threshold }
    }
}

pub fn is_multimodal(sizes: &SizeLaw) -> bool {
    Scheme::default().classify(sizes).multimodal
}
