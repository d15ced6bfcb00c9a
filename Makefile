export PATH := $(CURDIR)/node_modules/.bin:$(PATH)
SHELL := /bin/bash

.PHONY: check test

node_modules/.package-lock.json: package-lock.json
	npm ci

check: node_modules/.package-lock.json
	biome check --error-on-warnings .
	tsc

test: node_modules/.package-lock.json
	node --test 'src/**/*.test.ts'
