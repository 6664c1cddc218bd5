use kaffpa::{Effort, Error, Graph, Objective, Options, partition, partition_auto};
use kaffpa::{OrderingOptions, SeparatorOptions, nested_dissection, separator};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

fn path(n: u32) -> Graph {
    Graph::from_edges(n as usize, &(1..n).map(|node| [node - 1, node]).collect::<Vec<_>>(), None).unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

#[test]
fn limits_follow_eps_targets_and_absolute_weights() {
    let weights = |options: Options| partition(&path(100), 3, &options).unwrap().block_weights;
    assert!(weights(options(|o| o.eps = 0.0)).iter().all(|&weight| weight <= 34));
    assert_eq!(weights(options(|o| (o.eps, o.targets) = (0.0, Some(vec![1, 1, 2])))), [25, 25, 50]);
    assert_eq!(weights(options(|o| o.max_block_weights = Some(vec![10, 20, 70]))), [10, 20, 70]);
    assert_eq!(weights(options(|o| (o.eps, o.min_block_weights) = (2.0, Some(vec![90, 5, 5])))), [90, 5, 5]);
    assert_eq!(partition(&path(5), 1, &Options::default()).unwrap().labels, [0; 5]);
}

#[test]
fn weights_pins_and_starts_count() {
    let graph = Graph::from_csr(&[0, 1, 3, 5, 6], &[1, 0, 2, 1, 3, 2], Some(&[2, 2, 9, 9, 9, 9])).unwrap();
    let graph = graph.with_node_weights(&[3, 1, 1, 1], 1).unwrap();
    let found = partition(&graph, 2, &options(|o| (o.fixed, o.initial) = (vec![(0, 1)], Some(vec![0; 4])))).unwrap();
    assert_eq!((found.labels, found.cut, found.balanced), (vec![1, 0, 0, 0], 2, true));
    assert!(!partition(&graph, 3, &Options::default()).unwrap().balanced);
}

#[test]
fn other_objectives_find_their_optimum_on_a_path() {
    let labels = |k, options: Options| partition(&path(12), k, &options).unwrap().labels;
    let ring = labels(2, options(|o| o.together = vec![vec![0, 11]]));
    assert_eq!((ring[0], ring.windows(2).filter(|pair| pair[0] != pair[1]).count()), (ring[11], 2));
    let sizes = (0..12).map(|node| if (3..5).contains(&node) { 1.0 } else { 9.0 }).collect();
    let cheap = labels(2, options(|o| (o.objective, o.sizes, o.eps) = (Objective::Volume, Some(sizes), 0.5)));
    assert!(cheap[..4] == [cheap[0]; 4] && cheap[4..] == [1 - cheap[0]; 8]);
    let old = vec![0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, Options::NEW];
    let kept = labels(2, options(|o| (o.initial, o.migration_cost) = (Some(old), Some(5.0))));
    assert_eq!(kept, [0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0]);
    let mapped = labels(4, options(|o| o.hierarchy = vec![2, 2]));
    assert_eq!(mapped.windows(2).filter(|pair| pair[0] / 2 != pair[1] / 2).count(), 1);
    let found = partition_auto(&path(12), &options(|o| o.max_block_weights = Some(vec![5]))).unwrap();
    assert_eq!((found.k, found.cut, found.block_weights.len(), found.balanced), (3, 2, 3, true));
}

#[test]
fn a_path_has_a_separator_of_one_node_and_an_order_without_fill() {
    let mut options = SeparatorOptions::default();
    let found = separator(&path(11), &options).unwrap();
    assert_eq!((found.weight, found.side_weights, found.labels[5]), (1, [5, 5], 2));
    options.effort = Effort::PaperEco;
    assert!(matches!(separator(&path(11), &options), Err(Error::Input(_))));
    let order = nested_dissection(&path(11), &OrderingOptions::default()).unwrap();
    assert_eq!((order.nonzeros, order.operations, order.inverse[order.permutation[7] as usize]), (21, 41, 7));
}

#[test]
fn bad_requests_are_errors_that_name_the_cause() {
    let refusal = |k, options: Options| match partition(&path(10), k, &options) {
        Err(Error::Input(message)) => message,
        other => panic!("{other:?}"),
    };
    for (message, cause) in [
        (refusal(0, Options::default()), "k is 0"),
        (refusal(11, Options::default()), "k is 11"),
        (refusal(2, options(|o| o.eps = f64::NAN)), "eps is NaN"),
        (refusal(2, options(|o| o.targets = Some(vec![1, 0]))), "targets"),
        (refusal(2, options(|o| o.max_block_weights = Some(vec![4, 4]))), "0 to 8 in all"),
        (refusal(2, options(|o| o.max_block_weights = Some(vec![20]))), "give 2"),
        (refusal(2, options(|o| o.min_block_weights = Some(vec![6, 0]))), "exceeds"),
        (refusal(2, options(|o| o.fixed = vec![(10, 0)])), "node 10"),
        (refusal(2, options(|o| o.fixed = vec![(1, 0), (1, 1)])), "both"),
        (refusal(2, options(|o| o.initial = Some(vec![2; 10]))), "initial"),
        (refusal(2, options(|o| o.time_limit = Some(Duration::MAX))), "time_limit"),
        (refusal(2, options(|o| o.sizes = Some(vec![1.0]))), "sizes has 1"),
        (refusal(2, options(|o| o.sizes = Some(vec![f64::NAN; 10]))), "sizes must"),
        (refusal(2, options(|o| o.migration_cost = Some(1.0))), "needs initial"),
        (refusal(4, options(|o| o.hierarchy = vec![2, 3])), "product"),
        (refusal(4, options(|o| o.distances = Some(vec![1.0]))), "distances"),
        (refusal(4, options(|o| (o.hierarchy, o.objective) = (vec![2, 2], Objective::Volume))), "one of them"),
        (refusal(2, options(|o| (o.effort, o.few_neighbors) = (Effort::PaperEco, true))), "cut alone"),
        (refusal(2, options(|o| o.together = vec![vec![0, 10]])), "node 10"),
        (refusal(2, options(|o| o.together = vec![vec![0, 1, 2], vec![2, 3, 4, 5]])), "too heavy"),
        (refusal(2, options(|o| (o.together, o.fixed) = (vec![vec![0, 1]], vec![(0, 0), (1, 1)]))), "two blocks"),
        (partition_auto(&path(10), &Options::default()).unwrap_err().to_string(), "max_block_weights"),
        (Graph::from_csr(&[0, 1, 1], &[1], None).unwrap_err().to_string(), "does not list"),
        (Graph::from_edges(2, &[[0, 2]], None).unwrap_err().to_string(), "has 2 nodes"),
        (path(2).with_node_weights(&[1, -1], 1).unwrap_err().to_string(), "weighs -1"),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn another_thread_can_cancel_a_search() {
    let cancel = Arc::new(AtomicBool::new(false));
    let options = options(|o| {
        (o.effort, o.time_limit, o.cancel) = (Effort::Fast, Some(Duration::from_secs(3600)), Some(cancel.clone()))
    });
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(100));
        cancel.store(true, Ordering::Relaxed);
    });
    assert_eq!(partition(&path(1000), 4, &options), Err(Error::Cancelled));
}
