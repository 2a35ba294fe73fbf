use calibrant_shared::random::Stream;
use libm::{cos, exp, log, sin};

use crate::*;

fn cloud(count: usize, axes: usize, stream: &mut Stream) -> Rows {
    (0..count)
        .map(|_| (0..axes).map(|_| stream.normal()).collect())
        .collect()
}

fn curved(x: &[f64]) -> f64 {
    sin(0.5 * x[0]) + 0.3 * x[0] * x[1] + 2.0 * x[2]
}

fn curved_slopes(x: &[f64]) -> [f64; 3] {
    [0.5 * cos(0.5 * x[0]) + 0.3 * x[1], 0.3 * x[0], 2.0]
}

#[test]
fn an_interpolant_passes_through_its_points_and_has_the_slopes_of_what_gave_them() {
    let points = cloud(60, 3, &mut Stream::new(1));
    let column: Vec<f64> = points.iter().map(|x| curved(x)).collect();
    let surface = Interpolant::new(
        &points,
        std::slice::from_ref(&column),
        &[vec![1.0, 0.7, 0.2]],
    );
    for (point, value) in points.iter().zip(column) {
        assert!((surface.values(point)[0] - value).abs() < 1e-6);
    }
    let at = [0.3, -0.4, 0.1];
    assert!(distance(&surface.slopes(&at)[0], &curved_slopes(&at)) < 0.02);
}

#[test]
fn kriging_follows_a_smooth_function_and_averages_a_noisy_one_beside_it() {
    let mut stream = Stream::new(2);
    let points = cloud(200, 3, &mut stream);
    let exact: Vec<f64> = points.iter().map(|x| curved(x)).collect();
    let noisy = exact.iter().map(|y| y + 0.1 * stream.normal()).collect();
    let training = Training {
        weights: vec![1.0; points.len()],
        columns: vec![exact.clone(), exact, noisy, vec![7.0; points.len()]],
        points,
    };
    let surface = Kriging::new(&training, None);
    for at in [[0.3, -0.4, 0.1], [-1.0, 0.5, 0.8]] {
        let (values, errors) = (surface.values(&at), surface.errors(&at));
        assert!(
            (values[0] - curved(&at)).abs() < 0.005 && values[3] == 7.0,
            "{values:?}"
        );
        assert!(
            (values[2] - curved(&at)).abs() < 3.0 * errors[2] && errors[2] < 0.06,
            "{errors:?}"
        );
        assert!(distance(&surface.slopes(&at)[0], &curved_slopes(&at)) < 0.02);
        let (_, gradient) = surface.loss_and_gradient(&at, &|_| (0.0, vec![0.5, 0.5, 0.0, 1.0]));
        assert!(distance(&gradient, &curved_slopes(&at)) < 0.02);
    }
}

#[test]
fn no_allowed_step_is_better_than_the_constrained_one() {
    let mut stream = Stream::new(3);
    for _ in 0..200 {
        let curvature = gram(&cloud(5, 4, &mut stream), 0.01);
        let gradient = cloud(1, 4, &mut stream).remove(0);
        let limit = |normal| Limit {
            normal,
            room: stream.normal().max(0.0),
        };
        let limits: Vec<Limit> = cloud(6, 4, &mut Stream::new(gradient[0].to_bits() as u32))
            .into_iter()
            .map(limit)
            .collect();
        let keeps = |step: &[f64], slack: f64| {
            limits
                .iter()
                .all(|limit| dot(&limit.normal, step) <= limit.room + slack)
        };
        let cost = |step: &[f64]| {
            let bent: Vec<f64> = curvature.iter().map(|row| dot(row, step)).collect();
            dot(&gradient, step) + 0.5 * dot(step, &bent)
        };
        let best = constrained_step(&curvature, &gradient, &limits);
        assert!(keeps(&best, 1e-7));
        for offset in cloud(200, 4, &mut stream) {
            let near: Vec<f64> = best
                .iter()
                .zip(offset)
                .map(|(x, by)| x + 0.01 * by)
                .collect();
            assert!(!keeps(&near, 0.0) || cost(&near) > cost(&best) - 1e-9);
        }
    }
}

/// `x` is a standard normal that a wall cuts at zero, and `y` is `x` plus a narrow normal.
struct Ridge;

impl Density for Ridge {
    fn walls(&self) -> &[(f64, f64)] {
        &[(0.0, 50.0), (-50.0, 50.0)]
    }

    fn energy(&self, at: &[f64]) -> (f64, Vec<f64>) {
        let off = (at[1] - at[0]) / 0.01;
        (
            0.5 * (at[0] * at[0] + off * off),
            vec![at[0] - off / 0.01, off / 0.01],
        )
    }

    /// Only the upper half of the ridge counts.
    fn penalty(&self, at: &[f64]) -> f64 {
        if at[1] >= at[0] { 0.0 } else { f64::INFINITY }
    }
}

#[test]
fn chains_give_the_mean_and_the_integral_of_a_narrow_half_normal() {
    let (mut stream, mut draws) = (Stream::new(4), Draws::default());
    let guess = Normal::of_precision(vec![1.0, 1.0], &[vec![1.0, 0.0], vec![0.0, 1.0]]);
    assert!(Chains::settle(&Ridge, &[vec![1.0, 0.9]], guess.clone(), &mut stream).is_none());
    let mut chains = Chains::settle(&Ridge, &[vec![1.0, 1.001]], guess, &mut stream).unwrap();
    chains.draw(&Ridge, 20_000, &mut stream, &mut draws);
    let size = draws.effective_size();
    let kept = draws.thinned(size as usize);
    let mean = kept.iter().map(|at| at[0]).sum::<f64>() / kept.len() as f64;
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    assert!(
        size > 1000.0 && (mean - half_normal).abs() < 3.0 * 0.603 / size.sqrt(),
        "{mean} {size}"
    );
    let evidence = log_evidence(&Ridge, &kept, chains.shape(), &mut stream);
    assert!((exp(evidence - log(0.01 * std::f64::consts::TAU / 4.0)) - 1.0).abs() < 0.05);
}
