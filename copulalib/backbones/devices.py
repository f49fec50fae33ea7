"""Decide where a torch model runs, before its first forecast, and say so."""

import contextlib
import re
import shutil
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._support.progress import status
from ..errors import CopulalibError, first_line, notify
from .base import Backbone

DEVICES = ("cuda", "mps", "cpu")


def gpus() -> list[str]:
    """The kinds of GPU that torch can use here, best first."""
    import torch

    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    return [name for name, found in present.items() if found]


def _card_that_torch_cannot_use() -> bool:
    import torch

    return torch.version.cuda is None and shutil.which("nvidia-smi") is not None


@contextlib.contextmanager
def torch_threads(count: int) -> Iterator[None]:
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class TorchBackbone(Backbone):
    precision = "float32"
    gains_from_gpu: ClassVar[bool] = True
    """Whether the device "auto" takes a GPU."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if not re.fullmatch(r"auto|cpu|(cuda|mps)(:\d+)?", str(self.device)):
            raise CopulalibError(
                f"device {self.device!r} is not available; use auto, cpu, cuda, cuda:N or mps"
            )

    @abstractmethod
    def build(self, device: str) -> Any:
        """The vendor's model, on that device."""

    def acceptable_devices(self) -> tuple[str, ...]:
        return DEVICES if self.device == "auto" else (self.device.partition(":")[0],)

    def device_in_use(self) -> str:
        _ = self.model
        return self._device.partition(":")[0]

    @cached_property
    def model(self) -> Any:
        self.check()
        self._device = device = self._choose()
        if device == "cpu":
            return self.build(device)
        try:
            # A card can be too old or too small, or lack an operation. Only a trial shows it.
            self.model = self.build(device)
            trial = self.forecast([np.sin(np.arange(128.0)).reshape(2, -1)], 2, self.modes[-1])
            if not np.isfinite(trial[0]).all():
                raise ArithmeticError("its forecasts are not finite")
        except Exception as error:
            problem = f"{self.label} does not run on {device} here ({first_line(error)})"
            self.__dict__.pop("model", None)
        else:
            status(f"{self.label} runs on {device}, in {self.precision}.")
            return self.model
        model = self.build("cpu")  # raises if the fault is the checkpoint's
        if self.device != "auto":
            raise CopulalibError(f"{problem}; use the device 'cpu'")
        notify(f"{problem}, so it runs on the CPU")
        self._device = "cpu"
        return model

    def _choose(self) -> str:
        if self.device == "cpu":
            return "cpu"
        present = gpus()
        if self.device != "auto":
            if self.device.partition(":")[0] not in present:
                raise CopulalibError(
                    f"device {self.device!r} is not available to torch here; use 'auto' or 'cpu', "
                    "or install a build of torch for that GPU"
                )
            return self.device
        if present and self.gains_from_gpu:
            return present[0]
        if present:
            status(
                f"{self.label} is small, so it runs on the CPU and leaves the GPU unused; "
                f"to change that, set the device to {present[0]}."
            )
        elif _card_that_torch_cannot_use():
            status(
                f"{self.label} runs on the CPU: there is an NVIDIA driver here, but this build of "
                "torch has no CUDA."
            )
        return "cpu"
