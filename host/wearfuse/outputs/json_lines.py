"""Print one JSON object a line on standard output."""

import errno
import sys

from wearfuse.outputs import ReaderLeftError
from wearfuse.outputs.messages import Message, as_json, messages_of, sample_messages
from wearfuse.outputs.output import Output, Samples
from wearfuse.predicting.predictions import Prediction


class JsonLines(Output):
    """Every line is flushed at once, so that another program can act on it."""

    def send_prediction(self, prediction: Prediction) -> None:
        self._print(messages_of(prediction, self.run.clock))

    def send_samples(self, samples: Samples) -> None:
        self._print(sample_messages(samples, self.run.clock))

    def _print(self, messages: list[Message]) -> None:
        try:
            sys.stdout.write("".join(f"{as_json(message)}\n" for message in messages))
            sys.stdout.flush()
        except OSError as error:
            # Windows calls a pipe that has lost its reader an invalid argument.
            if not (isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL):
                raise
            raise ReaderLeftError("Nothing reads standard output any more.") from error
