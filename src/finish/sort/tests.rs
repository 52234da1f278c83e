use super::*;

#[test]
fn items_come_out_in_order_whatever_is_spilled_and_left_over() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = fastrand::Rng::with_seed(7);
    // In memory; one merge of one wave; of many waves; and several passes.
    for (pile_size, memory) in
        [(usize::MAX, 0), (600_000, 1 << 30), (900_000, 2 << 20), (300_000, 0)]
    {
        let mut expected: Vec<([u32; 2], Vec<u8>)> = (0..20_000)
            .map(|number| {
                let len = if rng.u16(..5000) == 0 { 300_000 } else { rng.usize(..100) };
                ([rng.u32(..) >> rng.u32(..32), number], vec![rng.u8(..); len])
            })
            .collect();
        let (mut sorter, mut pile) = (Sorter::new(folder.path()).unwrap(), Pile::default());
        for (key, payload) in &expected {
            pile.push(*key, payload);
            if pile.footprint() > pile_size {
                sorter.spill(&mut pile).unwrap();
            }
        }
        if pile_size == usize::MAX {
            sorter.keep(pile);
        } else {
            sorter.spill(&mut pile).unwrap();
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);

        let (mut found, mut passed) = (Vec::new(), 0);
        let consume = |items: &[Item<[u32; 2]>], is_last: bool| {
            let taken = if is_last { items.len() } else { items.len() / 777 * 777 };
            found.extend(items[..taken].iter().map(|item| (item.key, item.payload.to_vec())));
            Ok(taken)
        };
        sorter.drain(memory, |items| passed += items, consume).unwrap();
        expected.sort();
        assert!(found == expected, "{pile_size} {memory}");
        assert_eq!(passed > expected.len(), pile_size == 300_000);
    }
}
