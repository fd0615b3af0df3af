//! Takes telnet's commands (RFC 854) out of a stream, and declines every option. A client then
//! stays in line mode and echoes for itself.

const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SB: u8 = 250;
const SE: u8 = 240;

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Data,
    Command,
    Option(u8),
    /// With how many more bytes it may have, so that a stray `SB` does not swallow the rest.
    Subnegotiation(u8),
    SubnegotiationCommand(u8),
}

#[derive(Default)]
pub(super) struct Negotiation {
    state: State,
    /// The client speaks telnet, and is not just a socket.
    pub(super) has_begun: bool,
}

impl Negotiation {
    /// Gives the data in `received`, and what to send back.
    pub(super) fn sift(&mut self, received: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let (mut data, mut answers) = (Vec::new(), Vec::new());
        for &byte in received {
            self.state = match (self.state, byte) {
                (State::Data, IAC) => State::Command,
                (State::Command, WILL..=DONT) => State::Option(byte),
                (State::Command, SB) => State::Subnegotiation(u8::MAX),
                (State::Command, SE..SB) | (State::SubnegotiationCommand(_), SE) => State::Data,
                (State::Data, _) => {
                    data.push(byte);
                    State::Data
                }
                (State::Command, IAC) => {
                    data.push(IAC);
                    State::Data
                }
                // No command: the line is refused, rather than run with bytes missing.
                (State::Command, _) => {
                    data.extend([IAC, byte]);
                    State::Data
                }
                (State::Option(verb), option) => {
                    self.has_begun = true;
                    match verb {
                        DO => answers.extend([IAC, WONT, option]),
                        WILL => answers.extend([IAC, DONT, option]),
                        _ => {}
                    }
                    State::Data
                }
                (State::Subnegotiation(left), IAC) => State::SubnegotiationCommand(left),
                (State::Subnegotiation(left) | State::SubnegotiationCommand(left), _) => {
                    left.checked_sub(1).map_or(State::Data, State::Subnegotiation)
                }
            };
        }
        (data, answers)
    }
}
