//! Puts cyclic datagrams into Ethernet frames. The headers of the last one stay for the next.

use encoder_wire::udp::{Frame, PreparedFrame};

use crate::ethernet::{MAX_FRAME_LENGTH, Mac, Route};

/// All that a frame's headers depend on, but for the link's own address.
#[derive(PartialEq)]
struct Headers {
    route: Route,
    priority: Option<u8>,
    payload_length: usize,
}

pub(super) struct DatagramBuffer {
    bytes: Box<[u8; MAX_FRAME_LENGTH]>,
    prepared: Option<(Headers, PreparedFrame)>,
}

impl DatagramBuffer {
    pub(super) fn new() -> Self {
        Self { bytes: Box::new([0; MAX_FRAME_LENGTH]), prepared: None }
    }

    /// The frame for a datagram. `None` if it is too long. `destination_mac` is the route's next hop.
    pub(super) fn frame(
        &mut self,
        source_mac: Mac,
        destination_mac: Mac,
        route: &Route,
        priority: Option<u8>,
        payload: &[u8],
    ) -> Option<&[u8]> {
        let headers = Headers { route: *route, priority, payload_length: payload.len() };
        if self.prepared.as_ref().is_none_or(|(prepared, _)| *prepared != headers) {
            let Route { source, destination, dscp, ttl, .. } = *route;
            let frame = Frame { destination_mac, source_mac, source, destination, dscp, ttl, payload };
            self.prepared = frame.prepare(priority, &mut *self.bytes).map(|prepared| (headers, prepared));
        }
        let (_, prepared) = self.prepared.as_ref()?;
        prepared.complete(&mut *self.bytes, payload)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_frame_keeps_anything_of_the_one_before() {
        let address = |text: &str| text.parse().unwrap();
        let next_hop = [2, 0, 0, 0, 0, 1];
        let first = Route {
            source: address("192.0.2.2:2222"),
            destination: address("192.0.2.1:2222"),
            next_hop: Some(next_hop),
            dscp: 43,
            ttl: 1,
        };
        let second = Route { destination: address("192.0.2.9:2223"), dscp: 55, ..first };
        let datagrams: [(_, _, &[u8]); 6] = [
            (first, None, b"one"),
            (first, None, b"two"),
            (first, None, b"2"),
            (second, None, b"3"),
            (second, Some(6), b"4"),
            (second, None, b"5"),
        ];
        let mut used = DatagramBuffer::new();
        for (route, priority, payload) in datagrams {
            let mut fresh = DatagramBuffer::new();
            let frame = used.frame([2; 6], next_hop, &route, priority, payload).unwrap();
            assert_eq!(frame, fresh.frame([2; 6], next_hop, &route, priority, payload).unwrap());
            let parsed = Frame::parse(frame).unwrap();
            assert_eq!((parsed.destination, parsed.payload), (route.destination, payload));
        }
    }
}
