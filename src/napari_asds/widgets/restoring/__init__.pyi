from ._widget import DeblurWidget, SuperResolveWidget

__all__ = ["DeblurWidget", "SuperResolveWidget"]
