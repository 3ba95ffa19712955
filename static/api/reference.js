/* Draws the API reference. It calls no other host, and keeps no token once the page is closed. */
"use strict";
{
  const domNode = document.getElementById("reference");
  SwaggerUIBundle({
    domNode,
    url: domNode.dataset.url,
    validatorUrl: null,
    deepLinking: true,
    defaultModelsExpandDepth: -1,
    persistAuthorization: false,
  });
}
