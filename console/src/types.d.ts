/** The parts of /api/v1 that the console reads. */
declare namespace Api {
  type Place = { latitude: number; longitude: number };
  type Outline = { type: "circle"; centre: Place; radius_m: number } | { type: "polygon"; points: Place[] };
  type Shape = { outline: Outline; holes: Outline[] };
  type Area = { name: string; shapes: Shape[] };
  type Page<T> = { items: T[]; next: string | null };
  type Delivery = "acknowledged" | "pending" | "failed" | "left";
  type Counts = Record<Delivery, number>;

  type Status = {
    domain: string;
    role: string;
    now: string;
    operator: { user: string; name: string | null; services: { service: string; rights: string[] }[] };
    partners: { domain: string; up: boolean | null; since: string }[];
    tiles: string | null;
    tiles_attribution: string | null;
  };

  type Alert = {
    id: number;
    kind: "group" | "adhoc";
    service: string;
    group: string;
    group_name: string | null;
    partner: string | null;
    initiator: string;
    initiator_name: string | null;
    alias: string | null;
    organization: string | null;
    information: string | null;
    location: Place | null;
    criteria: string | null;
    users: string[];
    shapes: Shape[];
    active: boolean;
    raised_at: string;
    ended_at: string | null;
    call: boolean;
    emergency: boolean;
    counts: Counts;
  };

  type Participant = {
    user: string;
    name: string | null;
    organization: string | null;
    role: string | null;
    status: Delivery;
    since: string;
    acknowledged_at: string | null;
    sip_status: number | null;
  };

  type Position = { location: Place | null; cells: string[]; measured_at: string; stale: boolean };
  type Located = { user: string; name: string | null; positions: Position[] };
  type Client = { service: string; affiliations: { group: string; status: string }[] | null; aliases: string[] | null };
  type Device = { id: number; impu: string; ue_label: string | null; position: Position | null; clients: Client[] };
  type User = { id: string; name: string | null; organization: string | null; role: string | null; devices: Device[] };
  type Preview = { count: number; shapes: Shape[]; users: Page<{ user: string }> };
  type Entry = { at: string; kind: string; actor: string | null; subject: string | null; detail: string };
}

/** On the Web Mercator square, from 0 to 1; or on the canvas, in CSS pixels. */
type Point = { x: number; y: number };

type Radio = Point & { user: string; name: string; stale: boolean };

/** An alert that is being drawn up, or a change to one. The text of the criteria is what is sent. */
type Draft = {
  alert: Api.Alert | null;
  service: string;
  criteria: string;
  /** What a press on the map draws. */
  tool: "circle" | "polygon" | null;
  /** The first shape in the criteria, which the map lets the operator drag. */
  outline: Api.Outline | null;
  /** The outline is a `near:` circle, whose centre is the initiator. */
  follows: boolean;
  /** Whom it would reach, and for which criteria that was counted. */
  preview: { criteria: string; count: number; shapes: Api.Shape[]; users: Set<string> } | null;
  problem: string;
  /** The Idempotency-Key, so that trying again after a lost answer raises no second alert. */
  key: string;
};
