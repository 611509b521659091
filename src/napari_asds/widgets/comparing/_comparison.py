"""Before and after: a curtain, a key that flips, and a profile."""

from napari.layers import Layer, Shapes
from napari.utils.events import Event

from ...plugin import Pair, Profile, Role, Source, line_across_view, profile_along, role_of
from ...support import write_table
from .._canvas_guard import canvas_of, remove_later
from .._controls import ACCENT, Column, allow, button, side_by_side, switch
from .._dialogs import TABLE_KINDS, ask_where_to_save, folder_of
from .._fields import Form
from .._panel import Panel
from .._worker_signals import Runner
from ._curtain import Curtain
from ._plot import ProfilePlot

FLIP_KEY = "W"
"""One that none of napari's layers has a use for."""
_DELAY_MS = 30


class Comparison(Column):
    """Acts on all the channels of the last run at once."""

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self._panel, self._viewer = panel, panel.viewer
        self._pairs: list[Pair] = []
        self.curtain: Curtain | None = None
        self._hidden: list[Layer] = []
        self.line: Shapes | None = None
        self.curtain_button = switch(
            "Curtain", self._set_curtain, "Before on the left, after on the right. Drag the line."
        )
        self.flip_button = button(
            f"Flip ({FLIP_KEY})", self.flip, f"Switch between before and after, as {FLIP_KEY} does."
        )
        self.profile_button = switch(
            "Profile", self._set_profile, "Plot both along a line, whose ends can be dragged."
        )
        self.add(side_by_side(self.curtain_button, self.flip_button, self.profile_button))
        self.plotted = self.add(Form()).add_list("Profile of", "The channel that is plotted.")
        self.plot = self.add(ProfilePlot())
        self.save_button = self.add(
            button("Save profile…", panel.guarded(self._save), "Write the plotted values as CSV.")
        )
        self.plotted.visible = False
        self.save_button.hide()
        self._preparer, self._measurer = Runner(self), Runner(self)
        self._measurer.failed.connect(panel.complain_of)
        self.plotted.changed.connect(self._measure)
        panel.subscribe(self._viewer.dims.events.point, self._measure)
        for emitter in self._viewer.dims.events.ndisplay, self._viewer.canvas.grid.events.enabled:
            panel.subscribe(emitter, self._on_layout_changed)

    def compare(self, pairs: list[Pair]) -> None:
        """Turn to other pairs. With none, the viewer is left as it would be without this."""
        self.lift_curtain()
        self._pairs = list(pairs)
        self.plotted.offer({pair.before.name: index for index, pair in enumerate(pairs)})
        if pairs:
            self._viewer.bind_key(FLIP_KEY, self._on_key, overwrite=True)
        else:
            self.profile_button.setChecked(False)
            for key in [key for key, bound in self._viewer.keymap.items() if bound == self._on_key]:
                del self._viewer.keymap[key]
        self._on_layout_changed()
        self._measure()

    def lift_curtain(self) -> None:
        self.curtain_button.setChecked(False)

    def flip(self) -> None:
        self.lift_curtain()
        shown = self._shown_pairs()
        to_before = any(pair.after.visible for pair in shown)
        for pair in shown:
            pair.show(before=to_before, after=not to_before)
        self._viewer.status = "Before" if to_before else "After"

    def on_layer_removed(self, layer: Layer) -> None:
        if layer is self.line:
            self.profile_button.setChecked(False)

    def _shown_pairs(self) -> list[Pair]:
        """A channel that the user has switched off stays off."""
        shown = [pair for pair in self._pairs if pair.before.visible or pair.after.visible]
        return shown or self._pairs

    def _on_key(self, owner: object) -> None:
        self.flip()

    def _on_layout_changed(self, event: Event | None = None) -> None:
        in_3d = "This needs the 2D view." if self._viewer.dims.ndisplay == 3 else None
        in_grid = "Switch the grid off first." if self._viewer.canvas.grid.enabled else None
        no_canvas = None if canvas_of(self._viewer) else "This napari offers no way to draw it."
        obstacles = {self.curtain_button: in_3d or in_grid or no_canvas, self.profile_button: in_3d}
        for control, obstacle in obstacles.items():
            allow(control, obstacle)
            if obstacle:
                control.setChecked(False)

    def _set_curtain(self, is_drawn: bool) -> None:
        if self.curtain is not None:
            self.curtain.lift()
        # A PSF beside the image has neither a before nor an after.
        aids = [one for one in self._viewer.layers if role_of(one) == Role.PSF and one.visible]
        for layer in aids if is_drawn else self._hidden:
            layer.visible = not is_drawn
        self._hidden = aids if is_drawn else []
        shown = self._shown_pairs()
        for pair in shown:
            pair.show(before=is_drawn, after=True)
        self.curtain = Curtain(self._viewer, self._pairs) if is_drawn else None

    def _set_profile(self, is_shown: bool) -> None:
        line, self.line = self.line, None
        if line is not None:
            line.events.set_data.disconnect(self._measure)
            remove_later(self._viewer.layers, line)
        self._preparer.cancel()
        if is_shown:
            self._preparer.start(_compile_shapes, self._add_line)
            self._panel.scroll_to(self.plot)
        self.plot.setVisible(is_shown)
        self.save_button.setVisible(is_shown)
        self._measure()

    def _add_line(self, nothing: None, warnings: list[str]) -> None:
        source = Source.of(self._pairs[self.plotted.value].before)
        self.line = self._viewer.add_layer(line_across_view(self._viewer, source, ACCENT))
        self.line.mode, self.line.selected_data = "direct", {0}
        self.line.events.set_data.connect(self._measure)
        self._measure()
        self._panel.scroll_to(self.save_button)

    def _measure(self, event: object = None) -> None:
        self.plotted.visible = self.line is not None and len(self._pairs) > 1
        if self.line is None or not self.line.nshapes or not self._pairs:
            self._measurer.cancel()
            self.plot.draw(None, "Getting ready…" if self.line is None else "Draw a line.")
            return
        measure = profile_along(self._viewer, self.line, self._pairs[self.plotted.value])
        self._measurer.start(lambda _: measure(), self._draw, delay_ms=_DELAY_MS)

    def _save(self) -> None:
        profile, pair = self.plot.profile, self._pairs[self.plotted.value]
        if profile is None:
            raise ValueError("There is no profile yet. Draw a line across the image.")
        name, folder = f"{pair.after.name} profile", folder_of(pair.before)
        if path := ask_where_to_save(self, "Save the profile", name, TABLE_KINDS, folder):
            write_table(path, profile.rows(pair.before.name, pair.after.name))
            self._panel.notice.inform(f"Saved as “{path.name}”.")

    def _draw(self, profile: Profile, warnings: list[str]) -> None:
        self.plot.draw(profile, "The line is off the image.")


def _compile_shapes(monitor: object) -> None:
    """napari compiles code for its first line, which must not hold up the window."""
    Shapes([[(0, 0), (1, 1)]], shape_type="line")
