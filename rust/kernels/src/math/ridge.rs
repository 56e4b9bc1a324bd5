//! Least squares, pulled towards prior coefficients.

/// Solves `(products + penalty I) b = moments + penalty prior`. The matrix is positive definite,
/// so elimination needs no pivoting.
pub fn solve<const N: usize>(
    mut products: [[f64; N]; N],
    mut moments: [f64; N],
    prior: [f64; N],
    penalty: f64,
) -> [f64; N] {
    for index in 0..N {
        products[index][index] += penalty;
        moments[index] += penalty * prior[index];
    }
    for pivot in 0..N {
        let (pivot_row, pivot_moment) = (products[pivot], moments[pivot]);
        for row in (0..N).filter(|&row| row != pivot) {
            let factor = products[row][pivot] / pivot_row[pivot];
            super::add_scaled(&mut products[row], -factor, &pivot_row);
            moments[row] -= factor * pivot_moment;
        }
    }
    std::array::from_fn(|index| moments[index] / products[index][index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_outweigh_the_prior_and_the_prior_stands_in_for_none() {
        let fitted = solve([[4.0, 1.0], [1.0, 3.0]], [6.0, 7.0], [9.0, 9.0], 1e-12);
        assert!((fitted[0] - 1.0).abs() < 1e-10 && (fitted[1] - 2.0).abs() < 1e-10);
        assert_eq!(solve([[0.0; 2]; 2], [0.0; 2], [0.5, 2.0], 8.0), [0.5, 2.0]);
    }
}
