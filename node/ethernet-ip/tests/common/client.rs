//! The rig as a scanner's explicit messages see it.

use super::*;

impl Rig {
    pub fn connect(&mut self) -> SessionId {
        self.adapter.connect(PEER, self.now_ns).unwrap()
    }

    pub fn write(&mut self, id: SessionId, bytes: &[u8]) {
        self.adapter.receive(id, bytes);
        self.poll();
    }

    pub fn read(&mut self, id: SessionId) -> Option<Vec<u8>> {
        self.sent.get_mut(&id)?.pop_front()
    }

    pub fn register(&mut self) -> Client {
        self.register_from(PEER)
    }

    pub fn register_from(&mut self, peer: TcpEndpoints) -> Client {
        let id = self.adapter.connect(peer, self.now_ns).unwrap();
        self.write(id, &encapsulate(REGISTER_SESSION, 0, &[1, 0, 0, 0]));
        let reply = self.read(id).unwrap();
        assert_eq!(u32_at(&reply, 8), 0);
        Client { id, handle: u32_at(&reply, 4) }
    }

    pub fn send(&mut self, client: Client, request: &[u8]) {
        self.write(client.id, &unconnected(client.handle, request));
    }

    pub fn reply(&mut self, client: Client) -> Option<Reply> {
        self.read(client.id).map(|message| Reply::of(&message))
    }

    pub fn ask(&mut self, client: Client, request: &[u8]) -> Reply {
        self.send(client, request);
        self.reply(client).unwrap()
    }

    pub fn ask_connected(&mut self, client: Client, id: u32, sequence: u16, request: &[u8]) -> Option<Reply> {
        self.write(client.id, &connected(client.handle, id, sequence, request));
        self.reply(client)
    }

    /// The O→T connection id.
    pub fn open(&mut self, client: Client, open: &Open) -> u32 {
        let reply = self.ask(client, &open.request());
        assert_eq!(reply.codes(), (0, 0));
        u32_at(&reply.data, 0)
    }
}
