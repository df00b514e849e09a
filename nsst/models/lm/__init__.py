"""N-gram models over words, steps or states. Private to nsst."""
