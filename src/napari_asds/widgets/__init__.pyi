from ._demo import run_demo
from ._psf_widget import PsfWidget
from ._restore_widget import DeblurWidget, SuperResolveWidget
from ._train_widget import TrainWidget

__all__ = ["DeblurWidget", "PsfWidget", "SuperResolveWidget", "TrainWidget", "run_demo"]
