"""All that passes to and from Skyline: its two pipes, the annotations with the marks, and transition lists.

`skyline.Skyline` is the way in. Its `preview` reads the open `document` through `clients`, which speak JSON-RPC or
.NET's binary format (`nrbf`) over `pipes`.
"""
