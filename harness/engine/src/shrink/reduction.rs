//! The search that makes a failing input smaller. `grade shrink` and `grade fuzz` both use it.

use std::ops::Range;

/// A failing input, with the means of trying smaller versions of it.
pub trait Reducible {
    /// One way of making the input smaller, such as a range of lines to remove.
    type Edit;
    type Error;

    /// Lists the edits for the present input, with those that remove the most first.
    fn edits(&self) -> Vec<Self::Edit>;

    /// Tries an edit, and keeps it if the input still fails in the same way. An input that has been
    /// tried before must be rejected, so that the search ends.
    fn try_edit(&mut self, edit: &Self::Edit) -> Result<Progress, Self::Error>;

    /// Returns true if no time is left for trying edits.
    fn is_out_of_time(&self) -> bool;
}

/// The result of trying one edit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Progress {
    Rejected,
    Smaller,
    /// The input has lost over a quarter of its size, so large edits are worth trying again.
    MuchSmaller,
}

impl Progress {
    /// Describes a kept edit by the input's size before and after it.
    pub fn of_sizes(before: usize, after: usize) -> Self {
        match after * 4 < before * 3 {
            true => Self::MuchSmaller,
            false => Self::Smaller,
        }
    }
}

/// Applies edits until none of them keeps the failure, or the time runs out.
pub fn reduce<Input: Reducible>(input: &mut Input) -> Result<(), Input::Error> {
    // After a small success the search goes on from the same place in the list. The larger edits
    // before that place have just failed, and would probably fail again.
    let mut place = 0;
    'smaller: loop {
        let edits = input.edits();
        let start = place.min(edits.len());
        for index in (start..edits.len()).chain(0..start) {
            if input.is_out_of_time() {
                break;
            }
            place = match input.try_edit(&edits[index])? {
                Progress::Rejected => continue,
                Progress::Smaller => index,
                Progress::MuchSmaller => 0,
            };
            continue 'smaller;
        }
        return Ok(());
    }
}

/// Lists ranges to remove from `count` pieces: all of them, each half, each quarter and so on.
/// Ranges of up to `longest_sliding` pieces are listed at every position.
pub fn ranges_to_remove(
    count: usize,
    longest_sliding: usize,
) -> impl Iterator<Item = Range<usize>> {
    let shorter = move |&length: &usize| match length <= longest_sliding {
        true => length.checked_sub(1),
        false => Some((length / 2).max(longest_sliding)),
    };
    let lengths = std::iter::successors(Some(count), shorter).take_while(|&length| length > 0);
    lengths.flat_map(move |length| {
        let step = if length <= longest_sliding { 1 } else { length };
        let starts = (0..count).step_by(step);
        starts.map(move |start| start..count.min(start + length))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_ranges_lie_side_by_side_and_short_ones_slide() {
        let ranges = |count, sliding| ranges_to_remove(count, sliding).collect::<Vec<_>>();
        assert!(ranges(0, 1).is_empty());
        assert_eq!(ranges(4, 1), [0..4, 0..2, 2..4, 0..1, 1..2, 2..3, 3..4]);
        assert_eq!(ranges(3, 2), [0..3, 0..2, 1..3, 2..3, 0..1, 1..2, 2..3]);
    }

    /// A text that fails while it has an `x` and balanced brackets.
    struct Text(String);

    impl Reducible for Text {
        type Edit = Range<usize>;
        type Error = ();

        fn edits(&self) -> Vec<Range<usize>> {
            ranges_to_remove(self.0.len(), 2).collect()
        }

        fn try_edit(&mut self, range: &Range<usize>) -> Result<Progress, ()> {
            let mut text = self.0.clone();
            text.drain(range.clone());
            if !text.contains('x') || text.matches('(').count() != text.matches(')').count() {
                return Ok(Progress::Rejected);
            }
            let before = std::mem::replace(&mut self.0, text);
            Ok(Progress::of_sizes(before.len(), self.0.len()))
        }

        fn is_out_of_time(&self) -> bool {
            false
        }
    }

    #[test]
    fn only_what_the_failure_needs_is_left() {
        let mut text = Text("abc(def)gh()xij((k))l".to_owned());
        reduce(&mut text).unwrap();
        assert_eq!(text.0, "x");
    }
}
