"""PyTorch's tensors, and the modes that it keeps for each thread."""

TO_BUFFER = {"torch:Tensor": ".detach().cpu().numpy()"}

_GRADIENT_MODES = ("no_grad", "enable_grad", "set_grad_enabled", "inference_mode")

THREAD_STATE = {
    **{f"torch:{name}": lambda _: ("the gradient mode", True, None) for name in _GRADIENT_MODES},
    "torch:autocast": lambda _: ("the autocast mode", True, None),
    "torch:device": lambda _: ("the default device", True, None),
}
