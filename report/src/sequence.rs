//! Ways to condense a sequence for showing.

/// The least and greatest of the numbers that are defined.
pub fn extent(numbers: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = numbers.into_iter().filter(|number| number.is_finite());
    finite
        .fold(None, |ends: Option<(f64, f64)>, n| {
            Some(ends.map_or((n, n), |(low, high)| (low.min(n), high.max(n))))
        })
        .unwrap_or((0.0, 1.0))
}

/// At most `most` positions below `len`, evenly spread.
pub fn thinned(len: usize, most: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    (0..len.min(most)).map(move |index| index * len / len.min(most))
}

/// Groups items by a key, in the order first met.
pub fn grouped<K: PartialEq, T>(items: impl IntoIterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().rfind(|(known, _)| *known == key) {
            Some((_, group)) => group.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

/// Each item with its place on an axis of rows.
pub fn in_rows<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = (f64, T)> {
    (0..).map(f64::from).zip(items)
}
