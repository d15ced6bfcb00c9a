# node_modules/.bin holds Node 24, which runs everything but the first step. Any Node from 20 on can run that.
export PATH := $(CURDIR)/node_modules/.bin:$(PATH)
# A Node 24 of your own takes its place, in the executable too: `make build NODE_BINARY=/usr/local/bin/node`.
ifdef NODE_BINARY
export PATH := $(CURDIR)/build/own-node:$(PATH)
endif
SHELL := /bin/bash
.DEFAULT_GOAL := help

# Test files that run at once. They spend much of their time waiting for timers and other processes.
JOBS ?= 3
# The acceptance tests to run, as in `make test-acceptance FILES=acceptance/install.test.ts`.
FILES ?= 'acceptance/**/*.test.ts'
TIMEOUT_MS := 900000
TEST := node --test --test-reporter=spec --test-timeout=$(TIMEOUT_MS)
COMPOSE := docker compose --file acceptance/compose.yaml

.PHONY: help demo build install test test-unit test-acceptance test-matrix test-container check docs format soak bench states release clean
.PHONY: dependencies generated tools

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-16s %s\n", $$1, $$2 }' Makefile

demo: build ## Watch a key and a password leave the state, against a dev server that is removed afterwards
	@node scripts/demo.ts

build: dependencies ## Write dist/terraform-provider-tlsvault, on the pinned Node or on NODE_BINARY
	@node scripts/build.ts

install: build ## Build, and put the provider where Terraform looks for it
	@dist/terraform-provider-tlsvault install

test: test-unit test-acceptance ## Run the unit tests, then the acceptance tests

test-unit: generated tools ## Run the tests that sit beside the source
	$(TEST) --test-concurrency=$(JOBS) '{src,scripts,testing}/**/*.test.ts'

test-acceptance: build tools ## Run the executable under real Terraform, against real servers
	$(TEST) --test-concurrency=$(JOBS) $(FILES)

test-matrix: build tools ## Run the acceptance tests on each pinned server and CLI in turn
	node scripts/matrix.ts --jobs=$(JOBS) --timeout=$(TIMEOUT_MS) $(FILES)

# One file at a time, since all share the server and some count its tokens.
test-container: build tools ## Run the acceptance tests against HashiCorp Vault in Docker, or the dev server at TEST_VAULT_ADDR
ifdef TEST_VAULT_ADDR
	$(TEST) --test-concurrency=1 $(FILES)
else
	trap '$(COMPOSE) down' EXIT; $(COMPOSE) up --detach --wait && \
	TEST_VAULT_ADDR=http://127.0.0.1:18200 TEST_VAULT_TOKEN=container-root-token $(TEST) --test-concurrency=1 $(FILES)
endif

check: generated ## Run the linter and the type checker, and fail if the reference pages are stale
	biome check --error-on-warnings .
	depcruise src testing acceptance scripts bench
	tsc
	node scripts/docs.ts --check

docs: dependencies ## Write the reference pages, from the schema and terraform/examples/
	@node scripts/docs.ts

format: dependencies ## Format the code, and apply the linter's safe fixes
	biome check --write .

soak: build tools ## Run the property tests with many more cases, and the limits at full size
	SOAK=1 node --test --test-reporter=spec '{src,acceptance}/**/*.property.test.ts' 'acceptance/limits/*.test.ts' acceptance/tunnel.test.ts src/ephemerals/tls-ssh-tunnel.test.ts

bench: build tools ## Measure start-up, memory and whole runs beside the official providers; see WORKLOADS and ROUNDS
	node bench/main.ts

states: build tools ## Record this version's state for later releases to be tested against
	@node acceptance/states/record.ts

release: generated ## Write dist/release/ for all platforms, or for PLATFORMS; signed if GPG_FINGERPRINT is set
	@node scripts/release.ts $(PLATFORMS)

clean: ## Remove what was built, and keep what was downloaded
	rm -rf dist build src/gen

dependencies:
	@"$${NODE_BINARY:-node}" scripts/dependencies.js

generated: dependencies
	@node scripts/generate.ts

tools: dependencies
	@node testing/programs/pinned.ts
