"""What the server takes at most. Beyond these it refuses at once."""

from nsst.documents.source import MIB

MAX_CHARACTERS = 100_000  # of all the texts of a request
MAX_TEXTS = 1_000
MAX_TERMS = 5_000
MAX_TERM_CHARACTERS = 500  # of a term and its translation
MAX_TEXT_BODY = 2 * MIB
MAX_FILE_BODY = 20 * MIB
MAX_REVIEWED_BODY = 3 * MAX_FILE_BODY  # a file with its translations
MAX_SEGMENTS = 50_000  # of a document at the desk
MAX_COMPLETED_CHARACTERS = 5_000
MAX_MATCHED_CHARACTERS = 5_000
MAX_MATCHES = 30
MAX_UNITS = 50_000  # that one request may teach
MAX_ARRIVING_BYTES = 256 * MIB  # of all bodies that are being received or translated
BODY_SECONDS = 120
DEFAULT_QUEUE = 64
MAX_KEPT_BYTES = 256 * MIB  # of translated files that wait to be fetched; the oldest go first
MAX_KEPT_FILES = 1_000
KEPT_SECONDS = 30 * 60
