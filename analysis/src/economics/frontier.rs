//! The cost-effectiveness frontier, with dominance and extended dominance.

use super::summary::Status;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    pub strategy: usize,
    pub status: Status,
    /// The strategy before this one on the frontier.
    pub against: Option<usize>,
}

/// The standing of each `(cost, effect)`, cheapest first. Of two equal strategies, the later is
/// dominated.
pub fn standings(means: &[(f64, f64)]) -> Vec<Standing> {
    let mut order: Vec<usize> = (0..means.len()).collect();
    // Adding zero turns -0 into 0.
    order.sort_by(|&a, &b| {
        (means[a].0 + 0.0)
            .total_cmp(&(means[b].0 + 0.0))
            .then(means[b].1.total_cmp(&means[a].1))
    });
    let icer =
        |from: usize, to: usize| (means[to].0 - means[from].0) / (means[to].1 - means[from].1);
    let mut statuses = vec![Status::Frontier; means.len()];
    let mut frontier: Vec<usize> = Vec::new();
    for &strategy in &order {
        if frontier
            .last()
            .is_some_and(|&last| means[strategy].1 <= means[last].1)
        {
            statuses[strategy] = Status::Dominated;
            continue;
        }
        while let [.., before, last] = frontier[..]
            && icer(before, last) > icer(last, strategy)
        {
            statuses[last] = Status::ExtendedlyDominated;
            frontier.pop();
        }
        frontier.push(strategy);
    }
    let against = |strategy| {
        frontier
            .windows(2)
            .find(|pair| pair[1] == strategy)
            .map(|pair| pair[0])
    };
    order
        .into_iter()
        .map(|strategy| Standing {
            strategy,
            status: statuses[strategy],
            against: against(strategy),
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn agrees_with_brute_force(points in prop::collection::vec((-6i32..6, -6i32..6), 1..9)) {
            let means: Vec<(f64, f64)> = points.iter().map(|&(cost, effect)| (cost.into(), effect.into())).collect();
            for Standing { strategy, status, .. } in standings(&means) {
                let (cost, effect) = points[strategy];
                let beaten = points.iter().enumerate().any(|(other, &(c, e))| {
                    c <= cost && e >= effect && ((c, e) != (cost, effect) || other < strategy)
                });
                let mix_is_cheaper = points.iter().any(|&(c1, e1)| points.iter().any(|&(c2, e2)| {
                    e1 < effect && effect < e2 && c1 * (e2 - effect) + c2 * (effect - e1) < cost * (e2 - e1)
                }));
                let expected = match (beaten, mix_is_cheaper) {
                    (true, _) => Status::Dominated,
                    (_, true) => Status::ExtendedlyDominated,
                    _ => Status::Frontier,
                };
                prop_assert_eq!(status, expected);
            }
        }
    }
}
