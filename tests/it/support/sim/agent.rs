//! Any SIP party other than a server under test: a radio, a core, an IWF or a stranger.

use std::collections::HashMap;
use std::net::IpAddr;

use mcxd::model::Transport;

use super::world::World;
use super::{Kind, Message, Request, Sim, System, ms, secs};

#[derive(Default)]
pub struct AgentState {
    out_of_reach: bool,
    refuses_connections: bool,
    /// The status with which it answers requests, if it does.
    answers: Option<u16>,
    /// By branch, with the answer if one was given.
    seen: HashMap<String, Option<Message>>,
    unread: Vec<Message>,
    history: Vec<Message>,
    responses: Vec<Message>,
}

impl AgentState {
    pub fn accepts_connections(&self) -> bool {
        !self.refuses_connections && !self.out_of_reach
    }

    /// Returns its answer. A retransmission is answered again and not listed again.
    pub fn receive(&mut self, message: Message) -> Option<Message> {
        if self.out_of_reach {
            return None;
        }
        if message.is_response() {
            self.responses.push(message);
            return None;
        }
        let answer = self.seen.entry(message.branch().to_owned()).or_insert_with(|| {
            self.unread.push(message.clone());
            self.history.push(message.clone());
            None
        });
        *answer = answer.take().or_else(|| Some(message.response(self.answers?, "")));
        answer.clone()
    }
}

#[derive(Clone)]
pub struct Agent {
    pub system: System,
    pub address: IpAddr,
    pub transport: Transport,
}

impl System {
    /// A party that talks to this system by UDP, accepts connections, and answers every request with 200.
    pub fn agent(&self, address: &str) -> Agent {
        let address = address.parse().unwrap();
        let fresh = || AgentState { answers: Some(200), ..AgentState::default() };
        self.sim.0.borrow_mut().agents.entry(address).or_insert_with(fresh);
        Agent { system: self.clone(), address, transport: Transport::Udp }
    }
}

impl Agent {
    fn sim(&self) -> &Sim {
        &self.system.sim
    }

    fn with<R>(&self, action: impl FnOnce(&mut AgentState) -> R) -> R {
        action(self.sim().0.borrow_mut().agents.get_mut(&self.address).unwrap())
    }

    /// `None`: it receives requests and leaves them unanswered.
    pub fn answer_with(&self, status: Option<u16>) {
        self.with(|agent| agent.answers = status);
    }

    /// Out of reach, it loses its connections and receives nothing.
    pub fn set_reachable(&self, reachable: bool) {
        self.with(|agent| agent.out_of_reach = !reachable);
        if !reachable {
            self.sim().0.borrow_mut().disconnect(self.address);
        }
    }

    /// So that even large requests come by UDP.
    pub fn refuse_connections(&self) {
        self.with(|agent| agent.refuses_connections = true);
        self.sim().0.borrow_mut().disconnect(self.address);
    }

    /// Answers a request that was left unanswered. `headers` are whole lines.
    pub fn answer(&self, request: &Message, status: u16, headers: &str) {
        let answer = request.response(status, headers);
        self.with(|agent| agent.seen.insert(request.branch().to_owned(), Some(answer.clone())));
        self.sim().0.borrow_mut().post(answer);
        self.sim().settle();
    }

    /// The request as it would go out, with a branch of its own.
    pub fn render(&self, request: &Request) -> Message {
        let serial = self.sim().0.borrow_mut().next_serial();
        self.raw(request.render(self.address, self.transport, serial))
    }

    pub fn raw(&self, bytes: impl Into<Vec<u8>>) -> Message {
        Message::new(self.address, self.system.address, self.transport, bytes.into(), self.sim().now())
    }

    /// Puts it on the wire. Nothing runs until time is advanced or the simulation settles.
    pub fn post(&self, message: &Message) {
        self.sim().0.borrow_mut().post(message.clone());
    }

    /// Sends a request and waits for its answer.
    #[track_caller]
    pub fn send(&self, request: Request) -> Message {
        self.transact(&self.render(&request))
    }

    /// Sends exactly these bytes, and retransmits them on UDP until they are answered.
    #[track_caller]
    pub fn transact(&self, request: &Message) -> Message {
        self.take_responses(request);
        let (mut pause, give_up) = (ms(500), self.sim().now() + secs(32));
        let answered = |world: &World| world.agents[&self.address].responses.iter().any(|r| r.answers(request));
        while self.sim().now() < give_up {
            if self.transport == Transport::Udp || pause == ms(500) {
                self.post(request);
            }
            let until = self.sim().now() + pause;
            self.sim().0.borrow_mut().run(until, answered);
            if let Some(response) = self.take_responses(request).pop() {
                return response;
            }
            pause = secs(4).min(pause * 2);
        }
        panic!("no answer to {request:?}");
    }

    pub fn take_responses(&self, request: &Message) -> Vec<Message> {
        self.with(|agent| agent.responses.extract_if(.., |response| response.answers(request)).collect())
    }

    /// The requests of this kind that have come since they were last taken.
    pub fn take(&self, kind: Kind) -> Vec<Message> {
        self.with(|agent| agent.unread.extract_if(.., |message| message.kind() == kind).collect())
    }

    pub fn take_all(&self) -> Vec<Message> {
        self.with(|agent| std::mem::take(&mut agent.unread))
    }

    /// Every request that it ever received.
    pub fn history(&self) -> Vec<Message> {
        self.with(|agent| agent.history.clone())
    }

    #[track_caller]
    pub fn one(&self, kind: Kind) -> Message {
        let mut taken = self.take(kind);
        assert_eq!(taken.len(), 1, "{kind:?}: {taken:#?}, besides {:#?}", self.take_all());
        taken.remove(0)
    }

    /// The newest of one or more.
    #[track_caller]
    pub fn last(&self, kind: Kind) -> Message {
        let Some(last) = self.take(kind).pop() else { panic!("no {kind:?} among {:#?}", self.take_all()) };
        last
    }

    #[track_caller]
    pub fn none(&self, kind: Kind) {
        let taken = self.take(kind);
        assert!(taken.is_empty(), "{taken:#?}");
    }
}
