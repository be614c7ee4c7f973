//! The unique table's and the cache's protocols under loom, which tries every interleaving and every
//! reordering that the memory model allows. The product's own source files are compiled here against
//! a stand-in for their `memory` module.

#[path = "../src/engine/cache.rs"]
#[allow(dead_code)]
mod cache;
#[path = "../src/engine/table.rs"]
#[allow(dead_code)]
mod table;

mod memory {
    pub use loom::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, fence};

    pub struct Zeroed<T>(Vec<T>);

    impl<T: Default> Zeroed<T> {
        pub fn new(len: usize) -> std::io::Result<Self> {
            Ok(Zeroed(std::iter::repeat_with(T::default).take(len).collect()))
        }

        pub fn resize(&mut self, len: usize) -> std::io::Result<()> {
            self.0.resize_with(len, T::default);
            Ok(())
        }

        pub fn clear(&mut self, range: std::ops::Range<usize>) {
            self.0[range].fill_with(T::default);
        }
    }

    impl<T> std::ops::Deref for Zeroed<T> {
        type Target = [T];

        fn deref(&self) -> &[T] {
            &self.0
        }
    }

    pub fn prefetch<T>(_: Option<&T>) {}
    pub fn prefetch_to_write<T>(_: Option<&T>) {}
}

use cache::{Cache, Key};
use loom::sync::Arc;
use loom::thread;
use table::{Record, Table};

#[test]
fn equal_records_get_one_index_and_the_loser_leaves_no_trace() {
    loom::model(|| {
        const RECORD: Record = [1, 2, 3, 4, 5];
        let table = Arc::new(Table::new(4).unwrap());
        let other = table.clone();
        let theirs = thread::spawn(move || other.intern(RECORD, 2, false));
        let ours = table.intern(RECORD, 1, false);
        assert_eq!(table.get(ours), RECORD);
        assert_eq!(theirs.join().unwrap(), ours);
        assert_eq!(table.get(3 - ours), Record::default());
    });
}

#[test]
fn different_records_both_stay_findable() {
    // With four slots, some of these pairs start at the same one.
    for tag in 2..10 {
        loom::model(move || {
            let table = Arc::new(Table::new(4).unwrap());
            let other = table.clone();
            let theirs = thread::spawn(move || other.intern([tag; 5], 2, false));
            assert_eq!((table.intern([1; 5], 1, false), theirs.join().unwrap()), (1, 2));
            assert_eq!([1, tag].map(|word| table.intern([word; 5], 0, false)), [1, 2]);
        });
    }
}

fn key(number: u64) -> Key {
    Key { operation: 1, operands: [number, number + 10] }
}

#[test]
fn a_reader_never_sees_a_torn_entry() {
    loom::model(|| {
        let cache = Arc::new(Cache::new(1).unwrap());
        cache.put(key(1), 100, false);
        let other = cache.clone();
        let writer = thread::spawn(move || other.put(key(2), 200, false));
        assert!(matches!(cache.get(key(1)), None | Some(100)));
        assert!(matches!(cache.get(key(2)), None | Some(200)));
        writer.join().unwrap();
        assert_eq!(cache.get(key(2)), Some(200));
    });
}

#[test]
fn two_writers_never_mix_their_entries() {
    loom::model(|| {
        let cache = Arc::new(Cache::new(1).unwrap());
        let other = cache.clone();
        let writer = thread::spawn(move || other.put(key(2), 200, false));
        cache.put(key(1), 100, false);
        writer.join().unwrap();
        assert!(matches!(
            [1, 2].map(|number| cache.get(key(number))),
            [Some(100), None] | [None, Some(200)]
        ));
    });
}

#[test]
fn a_cached_result_comes_with_its_node() {
    loom::model(|| {
        let shared = Arc::new((Table::new(4).unwrap(), Cache::new(1).unwrap()));
        let other = shared.clone();
        let writer = thread::spawn(move || {
            other.1.put(key(1), other.0.intern([7; 5], 1, false).into(), false)
        });
        if let Some(index) = shared.1.get(key(1)) {
            assert_eq!(shared.0.get(index as u32), [7; 5]);
        }
        writer.join().unwrap();
    });
}
