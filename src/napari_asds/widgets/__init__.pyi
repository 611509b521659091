from ._demo import run_demo
from ._psf_widget import PsfWidget
from ._train_widget import TrainWidget
from .restoring import DeblurWidget, SuperResolveWidget

__all__ = ["DeblurWidget", "PsfWidget", "SuperResolveWidget", "TrainWidget", "run_demo"]
