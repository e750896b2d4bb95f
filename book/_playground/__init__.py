"""The playground, a page that runs `literal` in the reader's browser.

`build.py` and `cases.py` run when the book is built. The other files are served with the site: `page.js`
minds the controls and the address, and `worker.js` starts Python, in which it runs `frames.py`.
"""
