//! The latest value, handed from one thread to one other without either ever waiting.

/// A cell that holds `initial` until the first write.
pub fn cell<T: Clone + Send>(initial: &T) -> (Writer<T>, Reader<T>) {
    let (input, output) = triple_buffer::triple_buffer(initial);
    (Writer(input), Reader(output))
}

/// The writing end of a [`cell()`].
#[derive(Debug)]
pub struct Writer<T: Send>(triple_buffer::Input<T>);

impl<T: Send> Writer<T> {
    /// Replaces the value. An older one is dropped here, so a real-time writer needs a `T` that
    /// owns no heap memory.
    pub fn write(&mut self, value: T) {
        self.0.write(value);
    }
}

/// The reading end of a [`cell()`].
#[derive(Debug)]
pub struct Reader<T: Send>(triple_buffer::Output<T>);

impl<T: Send> Reader<T> {
    /// The value written last, whole.
    pub fn read(&mut self) -> &T {
        self.0.read()
    }

    /// Whether there has been a write since the last [`read`](Self::read).
    pub fn changed(&self) -> bool {
        self.0.updated()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reader_sees_only_the_latest_value() {
        let (mut writer, mut reader) = cell(&1);
        assert!(!reader.changed());
        assert_eq!(*reader.read(), 1);
        writer.write(2);
        writer.write(3);
        assert!(reader.changed());
        assert_eq!(*reader.read(), 3);
        assert!(!reader.changed());
        assert_eq!(*reader.read(), 3);
    }
}
