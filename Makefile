# node_modules/.bin holds Node 24, so the system's Node may be as old as 20.
export PATH := $(CURDIR)/node_modules/.bin:$(PATH)
SHELL := /usr/bin/env bash

.PHONY: build generate record-surface demo lint format test test-unit test-interop test-api-servers test-cluster test-add-ons bench bench-operator bench-rtp bench-import bench-failover image clean
.NOTPARALLEL:

build: node_modules/.package-lock.json
	tsc
	tsc --project client
	tsc --project operator/console/browser

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --loglevel=error
	touch $@

generate: build
	node crds/generator/generate.ts
	node test/surface/pages.ts
	cp crds/generated/*.yaml charts/snafleet/definitions/
	manifest=$$(deploy/render) && echo "$$manifest" >deploy/base/install.yaml

# At a release: what users may write against from now on, which a unit test then holds.
record-surface: build
	node test/surface/record.ts

demo: build
	bin/snafleet demo

lint: node_modules/.package-lock.json
	biome check --error-on-warnings

format: node_modules/.package-lock.json
	biome check --write

# The cluster's programs are downloaded or compiled on what the other tests leave idle.
test: lint
	test/cluster/harness/while-building $(MAKE) test-unit test-interop test-api-servers test-cluster

test-unit: build
	vitest run --project unit

test-interop: build
	test/support/runner/install-packages s3270 pr3287 tshark tcpdump openssl nftables:nft iproute2:ip bind9-dnsutils:dig haproxy \
	  default-jdk-headless:javac derby-tools:derbyctl chromium prometheus:promtool lua5.1
	test/support/runner/install-tnz
	vitest run --project interop

test-api-servers: build
	vitest run --project api-servers

test-cluster: build
	test/support/runner/install-packages chromium
	test/cluster/harness/run vitest run --project cluster --project cluster-alone

# No part of `test`: compiling the add-ons takes about 20 minutes more.
test-add-ons: build
	add_ons=$$(test/add-ons/harness/build) && CLUSTER_ADD_ONS=$$add_ons test/cluster/harness/run vitest run --project add-ons

bench: build
	test/support/runner/install-packages haproxy openssl
	bin/snafleet bench

bench-operator: build
	test/cluster/harness/run vitest run --project bench-operator

bench-rtp: node_modules/.package-lock.json
	test/support/runner/install-packages iproute2:tc
	node --experimental-transform-types --no-warnings test/bench/rtp.ts

bench-import: node_modules/.package-lock.json
	node --experimental-transform-types --no-warnings test/bench/import.ts

bench-failover: build
	test/cluster/harness/run vitest run --project bench-failover

IMAGE ?= snafleet:dev
image:
	docker build --tag $(IMAGE) $(if $(BASE),--build-arg BASE=$(BASE)) $(if $(BUILDER),--build-arg BUILDER=$(BUILDER)) .

clean:
	rm -rf dist
