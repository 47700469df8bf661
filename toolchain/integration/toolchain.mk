# Set TC_APP and TC_PLATFORM, or TC_MAPPING, then include this file and link $(TC_OBJECTS).
# Optional: TC_DIR, TC_PORT, TC_DEADLINE, TC_DEFINES (K=4 W=640), TC_OPTIONS. $(TC_MAIN) is an object with a main().
TOOLCHAIN ?= toolchain
TC_DIR ?= build/firmware
TC_PORT ?= posix
TC_CFLAGS = -I$(TC_DIR) -fno-strict-aliasing -ffunction-sections -fdata-sections
TC_OBJECTS = $(addprefix $(TC_DIR)/,$(TC_SOURCES:.c=.o))
TC_MAIN = $(TC_DIR)/tc_main.o

# The rules below must not become the default goal of the makefile that includes them.
tc_goal := $(.DEFAULT_GOAL)

# One word for the shell; and a flag with its value, or nothing without a value.
tc_quote = '$(subst ','\'',$1)'
tc_flag = $(if $2,$1 $(call tc_quote,$2))

tc_command := $(TOOLCHAIN) build $(call tc_quote,$(TC_APP)$(TC_MAPPING)) -o $(TC_DIR) \
    $(call tc_flag,--port,$(TC_PORT)) \
    $(call tc_flag,--platform,$(TC_PLATFORM)) \
    $(call tc_flag,--deadline,$(TC_DEADLINE)) \
    $(foreach define,$(TC_DEFINES),$(call tc_flag,-D,$(define))) \
    $(TC_OPTIONS)

ifeq ($(filter clean,$(MAKECMDGOALS)),)
# A changed command regenerates, as a changed input does.
$(shell mkdir -p $(TC_DIR) && printf '%s\n' $(call tc_quote,$(tc_command)) | cmp -s - $(TC_DIR)/command || \
    printf '%s\n' $(call tc_quote,$(tc_command)) > $(TC_DIR)/command)
# The stamp is an empty makefile: including it has Make generate first, then start again with the new list of sources.
include $(TC_DIR)/firmware.stamp
-include $(TC_DIR)/tc_sources.mk $(wildcard $(TC_DIR)/*.d)
endif

$(TC_DIR)/firmware.stamp: $(TC_DIR)/command
	$(tc_command)

$(TC_DIR)/%.o: $(TC_DIR)/%.c
	$(CC) $(CPPFLAGS) $(CFLAGS) $(TC_CFLAGS) -MMD -MP -c $< -o $@

.DEFAULT_GOAL := $(tc_goal)
