# Builds the engine without Node, for its unit tests and fuzzers.
#   make -j2 test                           under ASan with UBSan, and under TSan
#   make test-address ARGS='-tc=rtp*'       one build, some cases
#   make fuzz                               each target of test/fuzz in turn, for ten minutes; this takes clang
#   make fuzz TARGETS=rtp FUZZ_SECONDS=60   findings and the corpus are kept in out/fuzz/

units = $(shell ./units out/units $(wildcard $(1)))
PARSERS := $(call units,base net ts)
CORE := $(PARSERS) $(call units,disk engine)
PROPERTIES := $(call units,../test/fuzz)
SUPPORT := $(call units,../test/native/support)
TESTS := $(call units,../test/native)
# Only these tests share the engine between threads, so only they are worth a second build.
THREADED_TESTS := $(filter %/test-native.cc %-disk.cc %-engine.cc,$(TESTS)) $(SUPPORT)
FLAGS := -std=gnu++20 -g1 -Wall -Wextra -Werror -pthread -I. -I../test/native -I../test -MMD -MP

address_CXX := $(CXX)
address_FLAGS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
address_SOURCES := $(CORE) $(TESTS) $(PROPERTIES)
thread_CXX := $(CXX)
# TSan does not model fences. Those of the ring order it against another process, which TSan cannot see anyway.
thread_FLAGS := -fsanitize=thread -Wno-tsan -Wno-unknown-warning-option
thread_SOURCES := $(CORE) $(THREADED_TESTS)
fuzz_CXX := clang++
fuzz_FLAGS := $(address_FLAGS) -O1 -fsanitize=fuzzer
# Coverage of the harness would guide nothing, and costs most of the time.
out/fuzz/test-%.o: fuzz_FLAGS := $(address_FLAGS) -O2
fuzz_SOURCES := $(PARSERS) $(PROPERTIES) $(SUPPORT)

TARGETS := scanner filter rtp pacer ring
FUZZ_SECONDS := 600
# Without address randomisation: older sanitizer runtimes cannot map their shadow memory under newer kernels.
RUN := ../test/support/isolate setarch -R

.PHONY: test test-address test-thread fuzz
test: test-address test-thread

test-address test-thread: test-%: out/%/run
	$(RUN) $< $(ARGS)

fuzz: out/fuzz/run
	set -e; for target in $(TARGETS); do \
	  mkdir -p out/fuzz/corpus/$$target; \
	  FUZZ_TARGET=$$target FUZZ_CORPUS=out/fuzz/corpus/$$target $(RUN) $< out/fuzz/corpus/$$target \
	    -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -print_final_stats=1 -artifact_prefix=out/fuzz/$$target- $(ARGS); \
	done

define build
out/$(1)/%.o: out/units/%.cc
	@mkdir -p $$(@D)
	$$($(1)_CXX) $$(FLAGS) $$($(1)_FLAGS) -c $$< -o $$@

out/$(1)/run: $$($(1)_SOURCES:out/units/%.cc=out/$(1)/%.o)
	$$($(1)_CXX) -pthread $$($(1)_FLAGS) $$^ -o $$@

-include $$($(1)_SOURCES:out/units/%.cc=out/$(1)/%.d)
endef
$(foreach kind,address thread fuzz,$(eval $(call build,$(kind))))
