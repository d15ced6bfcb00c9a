/** Offers a server the user's credentials, one after another, and explains a refusal. */
import type { AnyAuthMethod, AuthenticationType } from "ssh2";
import { Failure } from "../../common/failure.ts";

export interface Credentials {
  readonly username: string;
  /** In OpenSSH's format, which is the only one in which ssh2 reads every kind of key. */
  readonly privateKey?: string | undefined;
  /** The path of an agent's socket. */
  readonly agent?: string | undefined;
  readonly password?: string | undefined;
}

interface Offer {
  /** What the server must accept for this to be worth sending. */
  readonly method: AuthenticationType;
  readonly name: string;
  readonly attempt: AnyAuthMethod;
}

const METHODS = ["publickey", "password", "keyboard-interactive", "hostbased", "gssapi-with-mic"];

function* offersOf({ username, privateKey: key, agent, password }: Credentials): Iterable<Offer> {
  if (key) yield { method: "publickey", name: "the private key", attempt: { type: "publickey", username, key } };
  if (agent) yield { method: "publickey", name: "the agent's keys", attempt: { type: "agent", username, agent } };
  if (password === undefined) return;
  yield { method: "password", name: "the password", attempt: { type: "password", username, password } };
  // Servers that use PAM ask for the password in a dialogue. Any further question is for a second factor.
  const answers = [password];
  yield {
    method: "keyboard-interactive",
    name: "the password",
    attempt: {
      type: "keyboard-interactive",
      username,
      prompt: (_name, _instructions, _language, questions, finish) =>
        finish(questions.map(({ echo }) => (echo ? "" : (answers.pop() ?? "")))),
    },
  };
}

/** One login's progress through the credentials. */
export function startLogin(credentials: Credentials) {
  const untried = new Set(offersOf(credentials));
  const tried = new Set<string>();
  let accepted: readonly string[] = [];
  let agentFailed = false;

  return {
    /** The first attempt has no credential: it makes the server say what it accepts. */
    next(methods: readonly string[] | null): AnyAuthMethod | false {
      if (!methods) return { type: "none", username: credentials.username };
      accepted = methods;
      const offer = [...untried].find(({ method }) => methods.includes(method));
      if (!offer) return false;
      untried.delete(offer);
      tried.add(offer.name);
      return offer.attempt;
    },

    noteAgentFailure(): void {
      agentFailed = true;
    },

    hasBegun: () => tried.size > 0,

    refusal(peer: string): Failure {
      // Only names that we know: a server can send any text.
      const wanted = METHODS.filter((method) => accepted.includes(method)).join(" or ") || "another method";
      const sentences = [
        `${peer} did not let the user ${JSON.stringify(credentials.username)} in`,
        tried.size > 0 ? ` with ${[...tried].join(" or ")}.` : ", since it takes none of the credentials given.",
        ` It asks for ${wanted}.`,
        agentFailed ? ` The agent at ${credentials.agent} could not be reached, or would not sign.` : "",
      ];
      return new Failure("SSH login refused", sentences.join(""));
    },
  };
}
