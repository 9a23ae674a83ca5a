"""Where each kind of packet keeps its fields, counted from the advert's start. docs/protocol.md describes them.

Kernels restate the offsets that they need, so a board never loads this file.
"""

# Every kind but the verdict
WINDOW_AT = 14
AGE_AT = 15  # ms from that window's end to the packet's first slot
TOO_OLD = 255

# Feature
FEATURES_AT = 16  # ten bytes, in the order of `relations.window`

# Step
NEW_STEPS_AT = 16
STEP_TOTAL_AT = 17
FIRST_STEP_AT = 20
STEP_GAPS_AT = 22

# Heartbeat
IS_STILL_AT = 16
FAULTS_AT = 17
STILL_S_AT = 18
PAGE_AT = 20
NAME_AT = 21

# Verdict
WEARER_STEPS_AT = 14
WEARER_STATE_AT = 17  # the activity, and above it who is walking
WALKER_SHIFT = 2
CADENCE_AT = 18
TAGS_AT = 19
TAG_BYTES = 4  # sender (2), state, scores
