import assert from "node:assert/strict";
import { test } from "node:test";
import { passwordsIn, passwordsInConnection } from "./passwords.ts";

test("a password is found in each kind of URL and connection string", () => {
  for (const form of [
    "postgres://app:PW@db/app",
    "redis://:PW@cache:6379",
    "run --url=https://me@corp:PW@example.com/a now",
    "app:PW@tcp(db:3306)/app",
    "system/PW@db.example.com:1521/orcl",
    "jdbc:oracle:thin:system/PW@orcl",
    "jdbc:mysql://db/app?user=app&password=PW&ssl=true",
    "Server=db;Uid=app;Pwd=PW;",
    "Data Source=db; User ID=app; Password = PW",
    "host=db dbname=app password='PW'",
    "cache.example.com:6380,password=PW,ssl=True",
    "DefaultEndpointsProtocol=https;AccountName=a;AccountKey=PW",
  ]) {
    assert.deepEqual(passwordsIn(form.replace("PW", "hun/ter2")), ["hun/ter2"], form);
  }
});

test("ports, placeholders, images and programs have none", () => {
  for (const text of [
    "https://registry:5000/image@sha256:0123",
    "library/nginx@sha256:0123456789abcdef",
    "postgres://db:5432/app?user=me@corp",
    "ssh://git@example.com:22/a.git",
    "git@example.com:team/a.git",
    "http://[::1]:80/a@b",
    '{"url":"http://example.com","by":"me@example.com"}',
    "postgres://app:@db",
    ...["{{password}}", "$PASS", "$\u007bpass}", "$(cat file)", "%s", "<password>", "****"].map(
      (it) => `db://a:${it}@db`,
    ),
    "Server=db;Password=;",
    "connect(host=host, password=password)",
    "host=db\nPWD=/home/me",
  ]) {
    assert.deepEqual(passwordsIn(text), [], text);
  }
});

test("a text that is known to be a connection needs no scheme, and may still be a template", () => {
  assert.deepEqual(["a/pw@orcl", "a:pw@account/db", "pwd=pw"].flatMap(passwordsInConnection), ["pw", "pw", "pw"]);
  const templates = ["{{username}}/{{password}}@orcl", "mongodb://me@db:27017", "server=db;pwd={{password}}"];
  assert.deepEqual(templates.flatMap(passwordsInConnection), []);
});
