"""Go through Apply and Export."""

from gui.commands.apply_dialog import ApplyDialog


def filled_dialog(user, folder, *exports):
    """The open dialog, with these files ticked beside what is ticked at first."""
    user.tool("apply")
    dialog = next(dialog for dialog in user.window.findChildren(ApplyDialog) if dialog.isVisible())
    dialog.folder_field.setText(str(folder))
    for export in exports:
        if not dialog.exports[export].isChecked():
            user.click(dialog.exports[export])
    return dialog


def hand_over(user, folder, *exports):
    """Returns the closing message."""
    user.click(filled_dialog(user, folder, *exports).apply_button)
    return user.read_message()


def names_in(folder):
    return {path.name for path in folder.iterdir()}
