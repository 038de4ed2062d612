# Builds the engine without Node, for its unit tests.
#   make test                               under ASan with UBSan, then under TSan
#   make test-address ARGS='-tc=rtp*'       one build, some cases

CORE := $(wildcard base/*.cc disk/*.cc engine/*.cc net/*.cc ts/*.cc ts/filter/*.cc)
TESTS := $(patsubst ../%,%,$(shell find ../test/native -name '*.cc'))
# Only these tests start threads, so only they are worth a second build.
THREADED_TESTS := $(filter test/native/main.cc test/native/support/% test/native/disk/% test/native/engine/%,$(TESTS))
FLAGS := -std=gnu++20 -g1 -Wall -Wextra -Werror -pthread -I. -I../test/native -MMD -MP

address_FLAGS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
address_SOURCES := $(CORE) $(TESTS)
thread_FLAGS := -fsanitize=thread
thread_SOURCES := $(CORE) $(THREADED_TESTS)

vpath %.cc . ..

.PHONY: test test-address test-thread
test: test-address test-thread

define sanitized
out/$(1)/%.o: %.cc
	@mkdir -p $$(@D)
	$$(CXX) $$(FLAGS) $$($(1)_FLAGS) -c $$< -o $$@

out/$(1)/tests: $$($(1)_SOURCES:%.cc=out/$(1)/%.o)
	$$(CXX) -pthread $$($(1)_FLAGS) $$^ -o $$@

# Without address randomisation: older sanitizer runtimes cannot map their shadow memory under newer kernels.
test-$(1): out/$(1)/tests
	../test/support/isolate setarch -R $$< $$(ARGS)

-include $$($(1)_SOURCES:%.cc=out/$(1)/%.d)
endef
$(foreach kind,address thread,$(eval $(call sanitized,$(kind))))
