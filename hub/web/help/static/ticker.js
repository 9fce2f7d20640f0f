// The alarm's clock while its page is hidden.
setInterval(() => postMessage(null), 2000);
