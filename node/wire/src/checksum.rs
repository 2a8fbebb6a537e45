//! The Internet checksum of RFC 1071.

/// The sum over data that includes its own correct checksum.
pub(crate) const INTACT: u16 = 0xFFFF;

/// The ones' complement sum of the 16-bit words of `parts`. Only the last part may have an odd length.
///
/// As RFC 1071 shows, the sum may be taken over wider words and in either byte order.
#[inline(always)]
pub(crate) fn sum(parts: &[&[u8]]) -> u16 {
    let mut sum = 0_u64;
    for part in parts {
        let (words, rest) = part.as_chunks();
        sum += words.iter().map(|&word| u64::from(u32::from_le_bytes(word))).sum::<u64>();
        sum += rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    }
    // A word plus itself rotated by half has, in its upper half, the sum of both halves with its carry added.
    let sum = (sum.wrapping_add(sum.rotate_left(32)) >> 32) as u32;
    ((sum.wrapping_add(sum.rotate_left(16)) >> 16) as u16).swap_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rfcs_example_holds_however_it_is_cut_and_an_odd_byte_is_a_high_one() {
        let bytes = [0x00, 0x01, 0xF2, 0x03, 0xF4, 0xF5, 0xF6, 0xF7];
        for cut in [0, 2, 4, 6] {
            assert_eq!(sum(&[&bytes[..cut], &bytes[cut..]]), 0xDDF2);
        }
        assert_eq!(sum(&[&bytes[..7]]), 0xDDF2 - 0xF7);
    }
}
